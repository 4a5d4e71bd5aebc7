export default () => [{ title: 'Hello' }]

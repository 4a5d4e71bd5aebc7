export default defineApiMocks({
  'GET posts/{id}': ({ path, pass }) => {
    if (path.id === '1') return { id: 1, title: 'From a handler', body: 'Change this file, and ask again.' }
    if (path.id === '4') return Response.json({ message: 'There is no such post.' }, { status: 404 })
    return pass()
  },
})

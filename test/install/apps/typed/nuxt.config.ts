export default defineNuxtConfig({
  apiParty: { endpoints: { store: { schema: './store.yaml', allow: 'schema', validate: true } } },
})

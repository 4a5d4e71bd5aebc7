// Not from `#app`, whose index pulls `NuxtLink` into the entry chunk with Vite 8.
import { createError, defineNuxtPlugin, onNuxtReady, useAsyncData, useNuxtApp } from '#imports'

// Nuxt rewrites that import to the names' own files. An `export … from` would load all of the app's auto-imports.
export { createError, defineNuxtPlugin, onNuxtReady, useAsyncData, useNuxtApp }

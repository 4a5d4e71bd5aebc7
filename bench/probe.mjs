// Loaded into each server, so that it can be asked for its CPU time and memory.
process.on('message', ({ collect }) => {
  if (collect) globalThis.gc()
  const { user, system } = process.cpuUsage()
  process.send({ cpu: user + system, ...process.memoryUsage() })
})
process.on('disconnect', () => process.exit())

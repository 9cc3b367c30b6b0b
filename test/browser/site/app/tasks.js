export const report = (runtime) => ({
  index: runtime.workerIndex,
  holder: runtime.inspect().locks[0].holder.name,
  requests: [location.href, ...performance.getEntriesByType("resource").map(({ name }) => name)],
});

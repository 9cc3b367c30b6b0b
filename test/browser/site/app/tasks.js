export const report = (runtime) => ({
  index: runtime.workerIndex,
  holder: runtime.inspect().locks.find(({ name }) => name === "app").holder.name,
  requests: [location.href, ...performance.getEntriesByType("resource").map(({ name }) => name)],
});

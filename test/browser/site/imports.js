export default (runtime) => ({ host: { factor: () => runtime.workerIndex + 2 } });

// Properties that the browser build shortens. Every copy of one build agrees on the short names.
//
// A name belongs here only if nothing outside src/ uses it: not the public surface, the platform, the
// loader, the core's exports and imports or a workload's manifest. Leaving one out only costs bytes.

export const INTERNAL_NAMES = `
  context requests deaths turn core words nameOf setName describe liveRecords record life
  mayBlock callTable readText writeText ended root rootBytes growablePages
  isInUse isNamedIn field hasWord takeFor takeAsync take releaseTurn
  follow watching node line older newer oldest newest timer listener bury buryHost patrol unwatch
  cores hostId tickMs canProbe requireSharedMemory loadCore read moduleUrl importModule startWorker parent
  onExit announce probe probeId withdraw soon post listen exit keepAlive lifeName
  usable isReady hasWorked isClosed stopped ready started setSurvivors survivors member running queue first order group args
  properties workload importsUrl manifest leastPages mostPages least most resetsData hasState helpers
  info waiting pointer top low high index joined
`
  .trim()
  .split(/\s+/);

// On a host that cannot set the isolation headers, `coi-serviceworker` adds them, from the next load on.

const RELOADED = "mcs-wasm/reloaded";

/** Resolves to whether the page is isolated, unless it is reloading to become so. */
export async function isolate(): Promise<boolean> {
  try {
    // The mark lasts for one load, so that a browser which ignores the service worker does not loop.
    const hasTried = sessionStorage.getItem(RELOADED) !== null;
    sessionStorage.removeItem(RELOADED);
    if (crossOriginIsolated || hasTried) return crossOriginIsolated;
    // The script's own way to register reloads before the worker is active, which can leave the page without it.
    await navigator.serviceWorker.register("coi-serviceworker.js");
    await navigator.serviceWorker.ready;
    sessionStorage.setItem(RELOADED, "");
    location.reload();
    return new Promise(() => {});
  } catch {
    // Storage and service workers are refused over plain HTTP and in some private windows.
    return crossOriginIsolated;
  }
}

// One round of requests at a time, with a rest after each, and none while the tab is hidden.

const REST_MS = 500;
const RETRY_MS = 2000;
const REST_TO_WORK = 4; // a slow round means a busy exchange or page, and earns a longer rest

let wanted = false;
let wake = () => {};

// Ends the rest early, or skips the next.
export function refresh() {
  wanted = true;
  wake();
}

document.addEventListener("visibilitychange", refresh);

export async function poll(round, report) {
  for (;;) {
    wanted = false;
    let restMs = null;
    if (!document.hidden) {
      const started = performance.now();
      try {
        await round();
        report(null);
        restMs = Math.min(RETRY_MS, Math.max(REST_MS, REST_TO_WORK * (performance.now() - started)));
      } catch (error) {
        report(error);
        restMs = RETRY_MS;
      }
    }
    if (wanted) continue;
    let timer;
    await new Promise((resolve) => {
      wake = resolve;
      if (restMs !== null) timer = setTimeout(resolve, restMs);
    });
    clearTimeout(timer);
  }
}

// A longer delay overflows the 32 bits of a timer, which then fires at once.
const LONGEST_TIMER = 2 ** 31 - 1;

/** Calls `action` after `delay`, however long. Gives the function that cancels it. */
export function after(delay: number, action: () => void): () => void {
  let timer: ReturnType<typeof setTimeout>;
  const arm = (left: number): void => {
    timer = left > LONGEST_TIMER
      ? setTimeout(() => arm(left - LONGEST_TIMER), LONGEST_TIMER)
      : setTimeout(action, left);
  };
  arm(delay);
  return () => clearTimeout(timer);
}

const abortActions = new WeakMap<AbortSignal, Set<() => void>>();

/**
 * Calls `action` if `signal` aborts later. Gives the function that cancels it. All callers share
 * one listener, because Node warns of a leak at the eleventh.
 */
export function onAbort(signal: AbortSignal | undefined, action: () => void): () => void {
  if (!signal) return () => {};
  const actions = abortActions.get(signal) ?? new Set();
  if (!abortActions.has(signal)) {
    abortActions.set(signal, actions);
    signal.addEventListener("abort", () => actions.forEach((run) => run()), { once: true });
  }
  actions.add(action);
  return () => actions.delete(action);
}

/** Waits for `work`, but for no longer than `delay`. */
export function atMost(delay: number, work: Promise<unknown>): Promise<unknown> {
  let cancel: () => void;
  const isLate = new Promise<void>((resolve) => cancel = after(delay, resolve));
  return Promise.race([work, isLate]).finally(() => cancel());
}

/** Runs `work` with a signal that aborts `grace` after `signal` does. */
export async function withGrace<T>(
  signal: AbortSignal | undefined,
  grace: number,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const late = new AbortController();
  let cancel = onAbort(signal, () => cancel = after(grace, () => late.abort(signal!.reason)));
  return await work(late.signal).finally(() => cancel());
}

/** `work`, or the signal's reason as soon as it aborts, even if `work` pays it no heed. */
export function abortable<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    if (signal.aborted) reject(signal.reason);
    const cancel = onAbort(signal, () => reject(signal.reason));
    work.then(resolve, reject).finally(cancel);
  });
}

export function sleep(delay: number, signal?: AbortSignal): Promise<void> {
  let cancel: () => void;
  const slept = new Promise<void>((resolve) => cancel = after(delay, resolve));
  return abortable(slept, signal).finally(() => cancel());
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

// npm passes on a Ctrl-C that the terminal has already delivered, so one press arrives twice.
const DUPLICATE_SIGNAL_MS = 1_000;
const LINGER_MS = 1_000;

/** Aborts when the process is asked to stop. A second signal exits without draining. */
export function listenForStop(): AbortSignal {
  const controller = new AbortController();
  let firstAskedAt: number | undefined;
  onSignals(() => {
    firstAskedAt ??= Date.now();
    if (Date.now() - firstAskedAt > DUPLICATE_SIGNAL_MS) exitNow();
    controller.abort();
  });
  return controller.signal;
}

/** Makes a signal end the process by its exit hooks, which stop the embedded servers. */
export function exitOnSignal(): () => void {
  return onSignals(exitNow);
}

/** Ends the process even if a service that could not drain still holds a timer or a socket. */
export function exitSoon(): void {
  setTimeout(() => process.exit(), LINGER_MS).unref();
}

export function untilAborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted) resolve();
    else signal.addEventListener('abort', () => resolve(), { once: true });
  });
}

function onSignals(listener: () => void): () => void {
  for (const signal of SIGNALS) process.on(signal, listener);
  return () => SIGNALS.forEach((signal) => process.off(signal, listener));
}

function exitNow(): never {
  console.error('Stopped before the work in hand was done. What was acknowledged is kept.');
  process.exit(1);
}

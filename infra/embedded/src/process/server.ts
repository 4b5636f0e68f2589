import { setTimeout } from 'node:timers/promises';
import { Child, type Program } from './child';
import { usualPort } from './free-port';

const MAX_ATTEMPTS = 50;
const RETRY_MS = 200;

// Another program took the port first, or the children of a killed PostgreSQL have yet to exit.
const TRANSIENT_FAILURES = /address already in use|shared memory block .* still in use/i;

export interface EmbeddedServer {
  /** Holds the user and the password. */
  readonly url: string;
  readonly port: number;
  readonly pid: number | undefined;
  /** Resolves, with the cause, if the server ends without having been told to. */
  readonly died: Promise<Error>;
  /** Lets it finish its writes. */
  stop(): Promise<void>;
  /** Ends it at once, as a crash would. */
  kill(): Promise<void>;
}

export interface ServerPlan {
  directory: string;
  port: number | undefined;
  program: (port: number) => Program | Promise<Program>;
  url: (port: number) => string;
  /** What the server logs once it takes connections. */
  readyLine: RegExp;
}

export async function startServer(plan: ServerPlan): Promise<EmbeddedServer> {
  for (let attempt = 1; ; attempt++) {
    const port = plan.port ?? (await usualPort(plan.directory));
    const child = new Child(await plan.program(port));
    try {
      await child.untilLogged(plan.readyLine);
      return watch(child, port, plan.url(port));
    } catch (error) {
      if (attempt === MAX_ATTEMPTS || !TRANSIENT_FAILURES.test(String(error))) throw error;
      await setTimeout(RETRY_MS);
    }
  }
}

function watch(child: Child, port: number, url: string): EmbeddedServer {
  let isExpectedToEnd = false;
  return {
    url,
    port,
    pid: child.pid,
    died: new Promise((resolve) => {
      void child.ended.then(() => {
        if (!isExpectedToEnd) resolve(child.failure('stopped unexpectedly'));
      });
    }),
    stop() {
      isExpectedToEnd = true;
      return child.stop();
    },
    kill() {
      isExpectedToEnd = true;
      return child.kill();
    },
  };
}

import 'reflect-metadata';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ServiceName } from '@meterbook/contracts';
import { Clock, Database, Logger, messageOf, type Schema, Settings } from '@meterbook/runtime';
import {
  Catch,
  type DynamicModule,
  Injectable,
  Module,
  type ModuleMetadata,
  type RpcExceptionFilter,
  type ValueProvider,
} from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { type Observable, throwError } from 'rxjs';
import { Bus } from './bus';
import { Transport } from './transport';

const CHECK_TIMEOUT_MS = 2_000;

/** Returns the problem, or undefined if there is none. */
type Check = () => Promise<string | undefined> | string | undefined;

/** A service's readiness checks: NATS, PostgreSQL, and any that the service adds. */
@Injectable()
export class Health {
  private readonly checks = new Map<string, Check>();

  constructor(database: Database, bus: Bus) {
    this.require('NATS', () => (bus.isConnected ? undefined : 'not connected'));
    this.require('PostgreSQL', () => database.probe(CHECK_TIMEOUT_MS).then(() => undefined));
  }

  require(name: string, check: Check): void {
    this.checks.set(name, check);
  }

  async problems(): Promise<string[]> {
    const results = [...this.checks].map(async ([name, check]) => {
      const late = sleep(CHECK_TIMEOUT_MS, 'no answer', { ref: false });
      const problem = await Promise.race([Promise.resolve().then(check), late]).catch(messageOf);
      return problem === undefined ? [] : [`${name}: ${problem}`];
    });
    return (await Promise.all(results)).flat();
  }
}

/**
 * A service's dependencies. Each can be injected by its class. The caller of `start` closes them.
 */
export interface ServiceContext {
  settings: Settings;
  clock: Clock;
  logger: Logger;
  database: Database;
  bus: Bus;
}

export interface RunningService {
  /** Why the service cannot work just now. Empty when it is ready. */
  problems(): Promise<string[]>;
  /** Stops taking work, and resolves when what was taken is done. */
  stop(): Promise<void>;
}

export interface Service<Options = void, Running extends RunningService = RunningService> {
  name: ServiceName;
  schemas: Schema[];
  /** Expects its schemas to be migrated. The other services may start before or after it. */
  start(context: ServiceContext, options: Options): Promise<Running>;
}

/** A service's Nest modules, and values of its own that all of them may inject. */
export interface ServiceParts {
  imports: NonNullable<ModuleMetadata['imports']>;
  values?: ValueProvider[];
  /** The service uses leader election, and so tells its `Transport` what work to take. */
  isElected?: boolean;
}

@Module({})
class ServiceModule {}

// Nest would replace every error with "Internal server error", and hide which ones are outages.
@Catch()
class PassErrorsOn implements RpcExceptionFilter {
  catch(error: unknown): Observable<never> {
    return throwError(() => error);
  }
}

export function rootModule(context: ServiceContext, parts: ServiceParts): DynamicModule {
  const providers = [
    { provide: Settings, useValue: context.settings },
    { provide: Clock, useValue: context.clock },
    { provide: Logger, useValue: context.logger },
    { provide: Database, useValue: context.database },
    { provide: Bus, useValue: context.bus },
    Health,
    ...(parts.values ?? []),
  ];
  return {
    module: ServiceModule,
    global: true,
    imports: parts.imports,
    providers,
    exports: providers,
  };
}

/** Starts a service that is reached over NATS alone. */
export async function startMicroservice(
  name: ServiceName,
  context: ServiceContext,
  { imports, values = [], isElected = false }: ServiceParts,
): Promise<RunningService> {
  const strategy = new Transport(name, context.bus, context.logger, isElected);
  const application = await NestFactory.createMicroservice(
    rootModule(context, {
      imports,
      values: [...values, { provide: Transport, useValue: strategy }],
    }),
    { strategy, logger: false, abortOnError: false },
  );
  application.useGlobalFilters(new PassErrorsOn());
  await application.listen();

  const health = application.get(Health);
  return { problems: () => health.problems(), stop: () => application.close() };
}

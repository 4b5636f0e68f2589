import {
  type DynamicModule,
  type FactoryProvider,
  Inject,
  Logger,
  Module,
  type ModuleMetadata,
  type OnModuleInit,
} from '@nestjs/common';
import { APP_INTERCEPTOR, MetadataScanner, ModulesContainer } from '@nestjs/core';
import { Meterbook } from '../index';
import { RefusalInterceptor } from './http-errors';
import { type MeterbookModuleOptions, METERED_ROUTE, MODULE_OPTIONS } from './options';

export type MeterbookModuleAsyncOptions = Pick<ModuleMetadata, 'imports'> &
  Pick<FactoryProvider<MeterbookModuleOptions>, 'inject' | 'useFactory'>;

const GIVEN_OPTIONS = 'meterbook:given-options';

/** Import it once. Every module can then use `@Metered()`, and inject the `Meterbook` client. */
@Module({})
export class MeterbookModule implements OnModuleInit {
  static forRoot(options: MeterbookModuleOptions): DynamicModule {
    return MeterbookModule.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync({ imports, inject, useFactory }: MeterbookModuleAsyncOptions): DynamicModule {
    return {
      module: MeterbookModule,
      global: true,
      imports,
      providers: [
        { provide: GIVEN_OPTIONS, inject, useFactory },
        { provide: MODULE_OPTIONS, inject: [GIVEN_OPTIONS], useFactory: withLogging },
        {
          provide: Meterbook,
          inject: [MODULE_OPTIONS],
          useFactory: (options: MeterbookModuleOptions) => new Meterbook(options),
        },
        { provide: APP_INTERCEPTOR, useClass: RefusalInterceptor },
      ],
      exports: [Meterbook, MODULE_OPTIONS],
    };
  }

  constructor(@Inject(ModulesContainer) private readonly modules: ModulesContainer) {}

  /** Nest runs no interceptor for a provider, so its work would be given away in silence. */
  onModuleInit(): void {
    const providers = [...this.modules.values()].flatMap((each) => [...each.providers.values()]);
    for (const { metatype } of providers) {
      const prototype = metatype?.prototype as Record<string, object> | undefined;
      if (!metatype || !prototype) continue;
      const methods = new MetadataScanner().getAllMethodNames(prototype);
      const targets = [metatype, ...methods.map((name) => prototype[name] as object)];
      if (targets.some((target) => Reflect.hasMetadata(METERED_ROUTE, target))) {
        throw new Error(
          `@Metered() works only on the routes of a controller. In ${metatype.name}, ` +
            'inject Meterbook and call withCredits.',
        );
      }
    }
  }
}

function withLogging(options: MeterbookModuleOptions): MeterbookModuleOptions {
  const log = (error: Error): void => new Logger('Meterbook').error(error.message, error.stack);
  return { ...options, onError: options.onError ?? log };
}

import type { RunningService, Service } from '@meterbook/bus';
import type { ServiceName } from '@meterbook/contracts';
import type { GatewayOptions, RunningGateway } from '@meterbook/gateway';
import type { PricingOptions } from '@meterbook/pricing';

export type Started = RunningService & Partial<RunningGateway>;

/** Each service takes the options that it knows. */
export type AnyService = Service<GatewayOptions & PricingOptions, Started>;

/** Each service starts after the ones that it calls. */
const START_ORDER: ServiceName[] = ['pricing', 'ledger', 'reporting', 'notifier', 'gateway'];

const LOADERS: Record<ServiceName, () => Promise<Service<never, Started>>> = {
  gateway: async () => (await import('@meterbook/gateway')).gateway,
  ledger: async () => (await import('@meterbook/ledger')).ledger,
  pricing: async () => (await import('@meterbook/pricing')).pricing,
  reporting: async () => (await import('@meterbook/reporting')).reporting,
  notifier: async () => (await import('@meterbook/notifier')).notifier,
};

/** Imports only the named services, so a process does not export the metrics of the others. */
export async function loadServices(
  names: readonly ServiceName[] = START_ORDER,
): Promise<AnyService[]> {
  const services: AnyService[] = [];
  for (const name of START_ORDER) {
    if (names.includes(name)) services.push(await LOADERS[name]());
  }
  return services;
}

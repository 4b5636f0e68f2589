import type { UseQueryResult } from '@tanstack/react-query';
import type { Catalog, CatalogVersion } from 'meterbook/sdk';
import { useApi } from './use-api';

export type Plan = Catalog['plans'][number];
export type Operation = Catalog['operations'][number];

const STALE_TIME_MS = 30_000;

/** The version in force, or the one named. */
export function useCatalog(version?: number): UseQueryResult<CatalogVersion> {
  return useApi(['catalog', String(version)], ({ catalog }) => catalog.get({ version }), {
    staleTime: STALE_TIME_MS,
  });
}

export interface Names {
  plan: (key: string) => string;
  operation: (key: string | null | undefined) => string;
}

/** Returns the display names of plans and operations, or their keys while the catalog loads. */
export function useNames(): Names {
  const { plans = [], operations = [] } = useCatalog().data?.catalog ?? {};
  return {
    plan: (key) => plans.find((plan) => plan.key === key)?.name ?? key,
    operation: (key) =>
      operations.find((operation) => operation.key === key)?.name ?? key ?? 'Plain amount',
  };
}

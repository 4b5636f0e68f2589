import { Resolver } from 'node:dns/promises';
import { isIP, type LookupFunction } from 'node:net';
import type { WebhookTerms } from '@meterbook/contracts';
import type { Settings } from '@meterbook/runtime';
import ipaddr from 'ipaddr.js';

export const NOT_PUBLIC = 'The address is not public';

// The forms of IPv6 that carry an IPv4 address lie outside this block, or in ranges with names.
const GLOBAL_IPV6 = ipaddr.parseCIDR('2000::/3');
const LOCALHOST = /(^|\.)localhost\.?$/;

type NameServers = Record<'resolve4' | 'resolve6', (name: string) => Promise<string[]>>;

/** An operator's webhooks may reach the operator's own network. A customer's may not. */
export function isGuarded({ owner }: Pick<WebhookTerms, 'owner'>, settings: Settings): boolean {
  return owner === 'customer' && !settings.values.WEBHOOK_ALLOW_PRIVATE;
}

/**
 * Whether the host is private, as far as that shows without DNS. `URL` has already normalised IP
 * addresses.
 */
export function namesPrivateHost({ hostname }: URL): boolean {
  const host = hostname.replace(/^\[|\]$/g, '');
  return isIP(host) === 0 ? LOCALHOST.test(host) : !isPublic(host);
}

/**
 * A socket's lookup that fails unless every address of the name is public. The socket connects to
 * the addresses that were checked, so DNS rebinding cannot get past it.
 *
 * It queries DNS directly. The system's lookup runs on a few shared threads, which one customer's
 * slow name server could fill.
 */
export function publicLookup(
  servers: NameServers = new Resolver({ timeout: 2_000, tries: 2 }),
): LookupFunction {
  return (name, { all }, done) => {
    publicAddressesOf(name, servers).then(
      ([first, ...rest]) => {
        const addresses = [first, ...rest].map((address) => ({ address, family: isIP(address) }));
        done(null, all ? addresses : first, isIP(first));
      },
      (error: unknown) => done(error as Error, []),
    );
  };
}

async function publicAddressesOf(
  name: string,
  servers: NameServers,
): Promise<[string, ...string[]]> {
  const results = await Promise.allSettled([servers.resolve4(name), servers.resolve6(name)]);
  const [first, ...rest] = results.flatMap((result) => ('value' in result ? result.value : []));
  if (first === undefined) throw new Error('The name has no address');
  if (![first, ...rest].every(isPublic)) throw new Error(NOT_PUBLIC);
  return [first, ...rest];
}

function isPublic(text: string): boolean {
  const address = ipaddr.parse(text);
  return address.range() === 'unicast' && (address.kind() === 'ipv4' || address.match(GLOBAL_IPV6));
}

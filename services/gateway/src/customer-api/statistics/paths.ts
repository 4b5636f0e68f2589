import type { Route } from '@meterbook/catalog';
import { MAX_ENDPOINT_LENGTH, OTHER_ENDPOINT, type RequestCount } from '@meterbook/contracts';

export type NamedEndpoint = Pick<RequestCount, 'endpoint' | 'isPath'>;

export const OTHER: NamedEndpoint = { endpoint: OTHER_ENDPOINT, isPath: false };

const MAX_WORD_LENGTH = 64;
const ORIGIN = /^https?:\/\/[^/]*/i;

// A word with a digit or two, such as v1, oauth2 or sha256, is none of these.
const ID_SHAPES = [
  /^[\d.,:+-]*\d$/, // 42, 2027-01-31
  /^[\da-f-]{16,}$/i, // a UUID or a hash
  /[_-]\d+$/, // avatar_9
  /^[a-z]+_(?=[a-z]*\d)[a-z\d]{4,}$/i, // cus_Qx7a
  /^(?=(\D*\d){3}).{8,}/, // 5f3a9c1e
  /^(?=.*\d).{20}/, // a long token
  /.(@|%40)./, // an email address, which must not outlive its profile
];

/** The pattern of the first route with a URL's path, or else that path with `:id` for its ids. */
export function endpointOf(url: string, routes: readonly Route[] = []): NamedEndpoint {
  const [path = ''] = url.replace(ORIGIN, '').split(/[?#]/, 1);
  const segments = segmentsOf(path);
  const route = routes.find((each) => fits(segments, segmentsOf(each.path)));
  if (route) return { endpoint: route.path, isPath: false };

  // A service may report a name that is no path, and it gains no slash.
  const root = /^[^/]/.test(path) ? '' : '/';
  const endpoint = root + segments.map((each) => (isIdLike(each) ? ':id' : each)).join('/');
  const isNameable = endpoint.length <= MAX_ENDPOINT_LENGTH && endpoint !== OTHER_ENDPOINT;
  return isNameable ? { endpoint, isPath: true } : OTHER;
}

function segmentsOf(path: string): string[] {
  return path.split('/').filter(Boolean);
}

function fits(segments: string[], pattern: string[]): boolean {
  return (
    segments.length === pattern.length &&
    pattern.every(
      (part, at) => part.startsWith(':') || part.toLowerCase() === segments[at]?.toLowerCase(),
    )
  );
}

function isIdLike(segment: string): boolean {
  return segment.length > MAX_WORD_LENGTH || ID_SHAPES.some((shape) => shape.test(segment));
}

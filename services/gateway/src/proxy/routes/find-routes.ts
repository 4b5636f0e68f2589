import type { Route } from '@meterbook/catalog';
import { ApiError } from '../../edge/http/api-error';
import { readingsOf } from './leniency';

const MAX_PATH_LENGTH = 4_096;
const SCHEME_AND_HOST = /^https?:\/\/[^/?#]*/i;
const BEYOND_ASCII = /[\x80-\xff]/g;

/** Where a call goes, as far as its request line tells. */
export interface Destination {
  /** The one spelling that the upstream gets. */
  path: string;
  query: string;
  /** The routes of this method and path, in order. Their `when` decides between them. */
  routes: Route[];
  /** Whether the path is metered, or needs a scope, under another method. */
  isGuardedOtherwise: boolean;
}

/** A route's segment: a literal, a parameter, or both as in `:model:generateContent`. */
interface Part {
  parameter?: string;
  literal: string;
}

const patterns = new WeakMap<Route, Part[]>();

/** Refuses a path that an upstream could take for another route than the proxy does. */
export function findRoutes(all: readonly Route[], method: string, url: string): Destination {
  const target = readTarget(url);
  const takesMethod = (route: Route): boolean =>
    route.method === method || (route.method === 'GET' && method === 'HEAD');
  const routes = routesAt(all, target.segments.map(decodeSegment)).filter(takesMethod);

  // An upstream that is case-sensitive could take `/emails/IMPORT` for `/emails/:id`.
  const segments = target.segments.map((segment, index) =>
    respell(
      segment,
      routes.map((route) => patternOf(route)[index]),
    ),
  );
  const path = pathOf({ ...target, segments });

  const isSpelledOut = routes.some((route) => patternOf(route).every((part) => !part.parameter));
  const readings = isSpelledOut ? [segments] : readingsOf(path);
  if (!readings || readings.some((reading) => reading.includes('..'))) throw ambiguousPath();

  const matches = readings.map((reading) => routesAt(all, reading));
  for (const match of matches) {
    const others = match.filter(takesMethod);
    if (others.some(isGuarded) && !isSameList(others, routes)) throw ambiguousPath();
  }
  const isGuardedOtherwise = matches.flat().some((each) => isGuarded(each) && !takesMethod(each));
  return { path, query: target.query, routes, isGuardedOtherwise };
}

/** The decoded values of a matching route's parameters, by name. */
export function parametersOf(route: Route, { path }: Destination): Map<string, string> {
  const segments = path.split('/').filter(Boolean);
  const parameters = new Map<string, string>();
  for (const [index, { parameter, literal }] of patternOf(route).entries()) {
    const value = decodeSegment(segments[index] ?? '');
    if (parameter) parameters.set(parameter, value.slice(0, value.length - literal.length));
  }
  return parameters;
}

function routesAt(routes: readonly Route[], segments: string[]): Route[] {
  const lowered = segments.map((segment) => segment.toLowerCase());
  const matches = ({ parameter, literal }: Part, index: number): boolean => {
    const [segment = '', ending] = [lowered[index], literal.toLowerCase()];
    if (!parameter) return segment === ending;
    return segment.length > ending.length && segment.endsWith(ending);
  };
  return routes.filter((route) => {
    const pattern = patternOf(route);
    return pattern.length === lowered.length && pattern.every(matches);
  });
}

/** A segment with its literal text as the catalog spells it, and its parameter as the caller did. */
function respell(segment: string, parts: (Part | undefined)[]): string {
  const whole = parts.find((part) => part && !part.parameter);
  if (whole) return whole.literal;
  const ending = parts.find((part) => part?.literal)?.literal;
  if (ending === undefined || segment.endsWith(ending)) return segment;
  return encodeURIComponent(decodeSegment(segment).slice(0, -ending.length)) + ending;
}

function patternOf(route: Route): Part[] {
  let pattern = patterns.get(route);
  if (!pattern) {
    const segments = route.path.split('/').filter(Boolean);
    pattern = segments.map((segment) => {
      const [, parameter, literal = ''] = /^(?::(\w+))?(.*)$/.exec(segment) ?? [];
      return { parameter, literal };
    });
    patterns.set(route, pattern);
  }
  return pattern;
}

function isGuarded({ operation, scope }: Route): boolean {
  return operation !== undefined || scope !== undefined;
}

function isSameList(left: Route[], right: Route[]): boolean {
  return left.length === right.length && left.every((route, index) => route === right[index]);
}

function ambiguousPath(): ApiError {
  return ApiError.invalid('path', 'can be read as more than one path; spell it plainly');
}

/** What a request line asks for, with doubled slashes and dot segments resolved. */
interface Target {
  /** As the caller spelled them. None is empty. */
  segments: string[];
  hasTrailingSlash: boolean;
  /** Empty, or from its `?` on. */
  query: string;
}

/** A host in the request line is dropped: only the path and the query are forwarded. */
function readTarget(url: string): Target {
  const local = url.replace(SCHEME_AND_HOST, '').replace(BEYOND_ASCII, escapeByte);
  const queryAt = local.includes('?') ? local.indexOf('?') : local.length;
  const path = local.slice(0, queryAt) || '/';

  if (!path.startsWith('/')) throw ApiError.invalid('path', 'must start with a slash');
  if (path.length > MAX_PATH_LENGTH) {
    throw ApiError.invalid('path', `must be at most ${MAX_PATH_LENGTH} characters`);
  }
  if (local.includes('#') || path.includes('\\')) {
    throw ApiError.invalid('path', 'must have # and \\ percent-encoded');
  }

  const segments: string[] = [];
  for (const segment of path.split('/')) {
    const meaning = decodeSegment(segment);
    if (meaning === '..') segments.pop();
    else if (meaning !== '' && meaning !== '.') segments.push(segment);
  }
  const hasTrailingSlash = path.endsWith('/') && segments.length > 0;
  return { segments, hasTrailingSlash, query: local.slice(queryAt) };
}

function pathOf({ segments, hasTrailingSlash }: Target): string {
  return `/${segments.join('/')}${hasTrailingSlash ? '/' : ''}`;
}

function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw ApiError.invalid('path', 'must be percent-encoded UTF-8');
  }
}

// Node reads a request line as Latin-1, so each character is one byte.
function escapeByte(byte: string): string {
  return `%${byte.charCodeAt(0).toString(16).toUpperCase()}`;
}

import type { Route } from '@meterbook/catalog';
import { ApiError } from '../../edge/http/api-error';
import { readingsOf } from './leniency';
import { decodeSegment, pathOf, readTarget } from './target';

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

/** A route's segments, with `null` for a parameter. */
type Pattern = (string | null)[];

const patterns = new WeakMap<Route, Pattern>();

/** Refuses a path that an upstream could take for another route than the proxy does. */
export function findRoutes(all: readonly Route[], method: string, url: string): Destination {
  const target = readTarget(url);
  const takesMethod = (route: Route): boolean =>
    route.method === method || (route.method === 'GET' && method === 'HEAD');
  const routes = routesAt(all, target.segments.map(decodeSegment)).filter(takesMethod);

  // An upstream that minds case could take `/emails/IMPORT` for `/emails/:id`.
  const segments = target.segments.map(
    (segment, index) => routes.map((route) => patternOf(route)[index]).find(Boolean) ?? segment,
  );
  const path = pathOf({ ...target, segments });

  const isSpelledOut = routes.some((route) => !patternOf(route).includes(null));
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

function routesAt(routes: readonly Route[], segments: string[]): Route[] {
  const lowered = segments.map((segment) => segment.toLowerCase());
  return routes.filter((route) => {
    const pattern = patternOf(route);
    return (
      pattern.length === lowered.length &&
      pattern.every((part, index) => part === null || part.toLowerCase() === lowered[index])
    );
  });
}

function patternOf(route: Route): Pattern {
  let pattern = patterns.get(route);
  if (!pattern) {
    const parts = route.path.split('/').filter(Boolean);
    pattern = parts.map((part) => (part.startsWith(':') ? null : part));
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

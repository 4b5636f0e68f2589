import { isUtf8 } from 'node:buffer';
import { isDeeperThan, MAX_DEPTH } from '@meterbook/contracts';
import { messageOf } from '@meterbook/runtime';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { ApiError } from './api-error';

const JSON_TYPE = /^application\/([\w.-]+\+)?json\s*(;|$)/i;
const BYTE_ORDER_MARK = /^\uFEFF/;
const AMOUNT_FIELDS = [
  'amount',
  'limit',
  'lowBalance',
  'memberLimit',
  'multiplier',
  'reserve',
  'used',
  'topUp',
  'bonus',
  'debt',
  'below',
];
const MAX_DIGITS = 15;
const MAY_HAVE_A_LONG_NUMBER = /:\s*-?[\d.]{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?([\d.]+)(?:e[+-]?\d+)?/gi;

type Fields = Record<string, unknown> | null | undefined;

/** Every body is JSON, unless its route asks for the bytes. */
export function readBodies(fastify: FastifyInstance): void {
  fastify.removeAllContentTypeParsers();
  // Fastify parses the header again for each request that only `*` matches.
  const types = ['application/json', '*'];
  fastify.addContentTypeParser(types, { parseAs: 'buffer' }, (request, body: Buffer, done) => {
    let value: unknown;
    try {
      value = request.routeOptions.config.rawBody ? body : jsonBody(request, body);
    } catch (error) {
      return done(error as ApiError);
    }
    done(null, value);
  });
}

/** The JSON in a body, or nothing if it is empty. */
export function jsonBody(request: FastifyRequest, body: Buffer | undefined): unknown {
  if (!body?.length) return undefined;
  const { value, text } = readJson(request, body);
  spoilImpreciseAmounts(value, text);
  return value;
}

/** The JSON in a body that has no amounts, and the text that it was parsed from. */
export function readJson(request: FastifyRequest, body: Buffer): { value: unknown; text: string } {
  requireJsonText(request, body);
  const text = body.toString().replace(BYTE_ORDER_MARK, '');
  const value = parse(text);
  if (isDeeperThan(value, MAX_DEPTH)) {
    throw ApiError.invalid('body', `must be at most ${MAX_DEPTH} levels deep`);
  }
  return { value, text };
}

/** Refuses a body that is not declared as JSON, or is not uncompressed UTF-8. */
export function requireJsonText(request: FastifyRequest, body: Buffer): void {
  const { 'content-type': type = '', 'content-encoding': encoding = 'identity' } = request.headers;
  if (!JSON_TYPE.test(type)) {
    throw ApiError.of('UNSUPPORTED_MEDIA_TYPE', 'Send JSON, with Content-Type: application/json');
  }
  if (encoding !== 'identity') {
    throw ApiError.of('UNSUPPORTED_MEDIA_TYPE', 'Send the body with no Content-Encoding');
  }
  if (!isUtf8(body)) throw ApiError.invalid('body', 'is not UTF-8');
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw ApiError.invalid('body', `is not JSON: ${messageOf(error)}`);
  }
}

/**
 * `JSON.parse` reads 1.0000000000000000001 as 1, and no schema could tell. So an amount that was
 * written with too many digits becomes NaN, which its schema refuses. `body` is one request or a list.
 */
function spoilImpreciseAmounts(body: unknown, text: string): void {
  if (!MAY_HAVE_A_LONG_NUMBER.test(text)) return;

  const marked: unknown = JSON.parse(
    text.replace(STRING_OR_NUMBER, (token, digits?: string) =>
      digits !== undefined && significantDigits(digits) > MAX_DIGITS ? 'null' : token,
    ),
  );
  const markedObjects = objectsWithAmounts(marked);
  objectsWithAmounts(body).forEach((object, index) => {
    for (const field of AMOUNT_FIELDS) {
      const wasLong = markedObjects[index]?.[field] === null;
      if (object && wasLong && typeof object[field] === 'number') object[field] = NaN;
    }
  });
}

function objectsWithAmounts(body: unknown): Fields[] {
  const requests = (Array.isArray(body) ? body : [body]) as Fields[];
  return requests.flatMap((request) => [request, request?.autoTopUp as Fields]);
}

function significantDigits(digits: string): number {
  const first = digits.search(/[1-9]/);
  if (first < 0) return 0;
  let last = digits.length - 1;
  while (digits[last] === '0' || digits[last] === '.') last--;
  return digits.slice(first, last + 1).replace('.', '').length;
}

import { isUtf8 } from 'node:buffer';
import { isDeeperThan, MAX_DEPTH } from '@meterbook/contracts';
import { messageOf } from '@meterbook/runtime';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { ApiError } from './api-error';
import { spoilImpreciseAmounts } from './imprecise-amounts';

const JSON_TYPE = /^application\/([\w.-]+\+)?json\s*(;|$)/i;
const BYTE_ORDER_MARK = /^\uFEFF/;

/** Every body is JSON, unless its route asks for the bytes. */
export function readBodies(fastify: FastifyInstance): void {
  fastify.removeAllContentTypeParsers();
  fastify.addContentTypeParser('*', { parseAs: 'buffer' }, (request, body: Buffer, done) => {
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

  const { 'content-type': type = '', 'content-encoding': encoding = 'identity' } = request.headers;
  if (!JSON_TYPE.test(type)) {
    throw ApiError.of('UNSUPPORTED_MEDIA_TYPE', 'Send JSON, with Content-Type: application/json');
  }
  if (encoding !== 'identity') {
    throw ApiError.of('UNSUPPORTED_MEDIA_TYPE', 'Send the body with no Content-Encoding');
  }
  if (!isUtf8(body)) throw ApiError.invalid('body', 'is not UTF-8');

  const text = body.toString().replace(BYTE_ORDER_MARK, '');
  const value = parse(text);
  if (isDeeperThan(value, MAX_DEPTH)) {
    throw ApiError.invalid('body', `must be at most ${MAX_DEPTH} levels deep`);
  }
  spoilImpreciseAmounts(value, text);
  return value;
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw ApiError.invalid('body', `is not JSON: ${messageOf(error)}`);
  }
}

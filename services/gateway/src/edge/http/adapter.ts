import { randomBytes } from 'node:crypto';
import type { Type } from '@nestjs/common';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Access } from '../keys/access';
import type { ApiKey } from '../keys/api-key';
import type { ErrorStyle } from './api-error';

/** The controller method behind a route, and how it responds. */
export interface ControllerMethod {
  controller: Type<object>;
  name: string;
  status: number;
  deadlineMs?: number;
}

declare module 'fastify' {
  interface FastifyContextConfig {
    access?: Access;
    /** The handler gets the body as bytes, whatever its type. */
    rawBody?: boolean;
    errorStyle?: ErrorStyle;
    /** Absent from the pages that libraries register. */
    target?: ControllerMethod;
  }

  interface FastifyRequest {
    /** Who calls, once the key has been checked. */
    apiKey: ApiKey | null;
    /** The caller's, or one made for it, on a POST that takes one. */
    idempotencyKey: string | null;
    /** When a call with an account's key came to its rate limit, by `performance.now()`. */
    admittedAt: number | null;
  }
}

export const MAX_BODY_BYTES = 1024 * 1024;
// An id of 128 characters, each percent-encoded, and room to say that a longer one is too long.
const MAX_PARAMETER_LENGTH = 2_048;
const RECEIVE_TIMEOUT_MS = 60_000;

type OnBadUrl = (error: Error, request: FastifyRequest, reply: FastifyReply) => void;

const REQUEST_ID_PREFIX = `req_${randomBytes(8).toString('hex')}`;
let requests = 0;

export function newRequestId(): string {
  return REQUEST_ID_PREFIX + (requests++).toString(36);
}

export function createAdapter(frameworkErrors: OnBadUrl): FastifyAdapter {
  const adapter = new FastifyAdapter({
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: RECEIVE_TIMEOUT_MS,
    routerOptions: { maxParamLength: MAX_PARAMETER_LENGTH },
    genReqId: newRequestId,
    frameworkErrors,
    skipMiddie: true,
  });
  for (const field of ['apiKey', 'idempotencyKey', 'admittedAt']) {
    adapter.getInstance().decorateRequest(field, null);
  }
  return adapter;
}

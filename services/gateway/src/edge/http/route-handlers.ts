import { Readable } from 'node:stream';
import { withinDeadline } from '@meterbook/runtime';
import { type ExecutionContext, Injectable, StreamableFile, type Type } from '@nestjs/common';
import {
  EXCEPTION_FILTERS_METADATA,
  GUARDS_METADATA,
  HEADERS_METADATA,
  INTERCEPTORS_METADATA,
  PIPES_METADATA,
  REDIRECT_METADATA,
  ROUTE_ARGS_METADATA,
} from '@nestjs/common/constants.js';
import { RouteParamtypes } from '@nestjs/common/enums/route-paramtypes.enum.js';
import { HttpAdapterHost, ModuleRef } from '@nestjs/core';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import type { FastifyAdapter } from '@nestjs/platform-fastify';
import type { FastifyReply, FastifyRequest, RouteHandlerMethod } from 'fastify';
import type { z } from 'zod';
import type { ControllerMethod } from './adapter';
import { ErrorResponder } from './error-responder';
import { validate } from './validation';

type Read = (request: FastifyRequest, reply: FastifyReply) => unknown;

/** What one of Nest's parameter decorators records. */
interface Parameter {
  index: number;
  /** The one field that it takes, as in `@Param('hold')`. */
  data?: string;
  schema?: z.ZodType;
  pipes: unknown[];
  /** From `createParamDecorator`. */
  factory?: (data: unknown, context: ExecutionContext) => unknown;
}

const SOURCES: Partial<Record<number, (field?: string) => Read>> = {
  [RouteParamtypes.REQUEST]: () => (request) => request,
  [RouteParamtypes.RESPONSE]: () => (_request, reply) => reply,
  [RouteParamtypes.BODY]: (field) => (request) => fieldOf(request.body, field),
  [RouteParamtypes.QUERY]: (field) => (request) => fieldOf(request.query, field),
  [RouteParamtypes.PARAM]: (field) => (request) => fieldOf(request.params, field),
  [RouteParamtypes.HEADERS]: (field) => (request) => fieldOf(request.headers, field?.toLowerCase()),
};

/** Only Nest's pipeline would apply these. */
const ENHANCERS = [
  GUARDS_METADATA,
  INTERCEPTORS_METADATA,
  PIPES_METADATA,
  EXCEPTION_FILTERS_METADATA,
  HEADERS_METADATA,
  REDIRECT_METADATA,
];

/**
 * Has Fastify call each controller method directly. Nest finds the routes and documents them, but
 * its pipeline would add a dozen promises to every request.
 */
@Injectable()
export class RouteHandlers {
  constructor(
    private readonly host: HttpAdapterHost<FastifyAdapter>,
    private readonly modules: ModuleRef,
    private readonly errors: ErrorResponder,
  ) {
    host.httpAdapter.getInstance().addHook('onRoute', (route) => {
      if (route.config?.target) route.handler = this.handlerOf(route.config.target);
    });
  }

  private handlerOf({
    controller,
    name,
    status,
    deadlineMs,
  }: ControllerMethod): RouteHandlerMethod {
    const call = callerOf(this.modules.get(controller, { strict: false }), name);

    const respond = async (request: FastifyRequest, reply: FastifyReply): Promise<void> => {
      try {
        const work = call(request, reply.status(status));
        const body = await (deadlineMs === undefined ? work : within(deadlineMs, request, work));
        // The adapter ends a stream that nobody reads: after a HEAD, or once the caller has left.
        if (body instanceof Readable) this.host.httpAdapter.reply(reply, new StreamableFile(body));
        else reply.send(body);
      } catch (error) {
        this.errors.send(error, request, reply);
      }
    };
    return (request, reply) => {
      // The router takes the empty segment of `/v1/accounts//charges` for a parameter.
      if (Object.values(request.params as object).includes('')) reply.callNotFound();
      else void respond(request, reply);
    };
  }
}

/** Returns a function that reads a method's arguments from a request, checks them, and calls it. */
export function callerOf(controller: object, name: string): Read {
  const type = controller.constructor as Type;
  const method = Reflect.get(controller, name) as (...values: unknown[]) => unknown;
  const unsupported = (what: string): Error =>
    new Error(`${type.name}.${name} has ${what}, which a route does not apply`);

  for (const key of ENHANCERS) {
    if (Reflect.hasMetadata(key, method) || Reflect.hasMetadata(key, type)) {
      throw unsupported(`a decorator for ${key.replaceAll('_', '')}`);
    }
  }
  const parameters = (Reflect.getMetadata(ROUTE_ARGS_METADATA, type, name) ?? {}) as Record<
    string,
    Parameter
  >;
  // Of several bad arguments, the caller hears of the account first, and then of the last one.
  const readers = Object.entries(parameters)
    .sort(([, first], [, second]) => Number(!first.factory) - Number(!second.factory))
    .map(([key, parameter]) => {
      const read = readerOf(key, parameter);
      if (!read) throw unsupported(`a pipe or a decorator on argument ${parameter.index}`);
      return { index: parameter.index, read };
    });

  return (request, reply) => {
    const values = new Array<unknown>(readers.length);
    for (const { index, read } of readers) values[index] = read(request, reply);
    return method.apply(controller, values);
  };
}

/** `key` begins with the number of the argument's source, unless it has a factory. */
function readerOf(key: string, { data, schema, pipes, factory }: Parameter): Read | undefined {
  const read: Read | undefined = factory
    ? (request, reply) => factory(data, new ExecutionContextHost([request, reply]))
    : SOURCES[parseInt(key)]?.(data);
  if (!read || pipes.length > 0) return undefined;
  if (!schema) return read;

  // A request with no body is checked as one with no fields.
  const absent = key.startsWith(`${RouteParamtypes.BODY}:`) ? {} : undefined;
  return (request, reply) => {
    const value = read(request, reply);
    return validate(schema, value === undefined ? absent : value, data);
  };
}

function fieldOf(fields: unknown, name: string | undefined): unknown {
  return name === undefined ? fields : (Object(fields) as Record<string, unknown>)[name];
}

function within(
  deadlineMs: number,
  { admittedAt }: FastifyRequest,
  work: unknown,
): Promise<unknown> {
  const elapsedMs = admittedAt === null ? 0 : performance.now() - admittedAt;
  return withinDeadline(Promise.resolve(work), deadlineMs - elapsedMs, 'The services');
}

import { applyDecorators, HttpCode } from '@nestjs/common';
import { RouteConfig } from '@nestjs/platform-fastify';
import { ApiBody, ApiOperation, ApiResponse } from '@nestjs/swagger';
import type { FastifyContextConfig } from 'fastify';
import type { z } from 'zod';
import { type Access, describeAccess } from '../keys/access';
import { jsonSchemaOf } from '../openapi/json-schema';

interface RouteTerms extends FastifyContextConfig {
  summary: string;
  access: Access;
  /** 200 by default. */
  status?: number;
  response?: z.ZodType;
  /** For the docs, where the handler checks the body itself. */
  body?: z.ZodType;
}

/** Says who may call a route and what it responds with. The edge enforces it and OpenAPI shows it. */
export function Route(terms: RouteTerms): MethodDecorator {
  const { summary, status = 200, response, body, ...config } = terms;
  const security = config.access.roles ? [{ bearer: [] }] : [];
  return applyDecorators(
    RouteConfig(config),
    HttpCode(status),
    ApiOperation({ summary, description: describeAccess(config.access), security }),
    ApiResponse({ status, description: 'Success', ...(response && { standardSchema: response }) }),
    ...(body ? [ApiBody({ schema: jsonSchemaOf(body) })] : []),
  );
}

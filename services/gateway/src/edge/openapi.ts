import { timeText } from '@meterbook/credits';
import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, type OpenAPIObject, SwaggerModule } from '@nestjs/swagger';
import { z } from 'zod';
import { MAX_IDEMPOTENCY_KEY_LENGTH, takesIdempotencyKey } from './http/idempotency-key';
import { errorSchema, jsonSchemaOf } from './http/shapes';

type Operation = NonNullable<OpenAPIObject['paths'][string]['get']>;

const errorResponse = z.object({
  success: z.literal(false),
  error: errorSchema,
  meta: z.object({ request_id: z.string(), timestamp: timeText }),
});

/** Serves `/openapi.json` and `/docs`, made on first use from the schemas that validate. */
export function serveDocs(application: INestApplication): void {
  SwaggerModule.setup('docs', application, () => describe(application), {
    jsonDocumentUrl: 'openapi.json',
    raw: ['json'],
    customSiteTitle: 'Meterbook API',
    // By default the page sends the document's address to a validator on another site.
    swaggerOptions: { validatorUrl: null },
  });
}

function describe(application: INestApplication): OpenAPIObject {
  const base = new DocumentBuilder()
    .setTitle('Meterbook')
    .setDescription('Credits and usage metering: the service API and the customer API.')
    .setVersion('1')
    .addBearerAuth({ type: 'http', scheme: 'bearer', bearerFormat: 'API key' })
    .addGlobalResponse({ status: 'default', description: 'An error', schema: ERROR_REFERENCE })
    .build();
  const document = SwaggerModule.createDocument(application, base, {
    operationIdFactory: (controller, method) =>
      `${controller.replace(/Controller$/, '')}_${method}`,
  });

  const schemas = { ...document.components?.schemas, Error: jsonSchemaOf(errorResponse) };
  document.components = { ...document.components, schemas };
  for (const [path, item] of Object.entries(document.paths)) {
    for (const [method, operation] of Object.entries(item) as [string, Operation][]) {
      addImpliedParameters(operation, method.toUpperCase(), path);
    }
  }
  return document;
}

const ERROR_REFERENCE = { $ref: '#/components/schemas/Error' };

/** The dispatcher and `@OnAccount()` read these, so no handler declares them. */
function addImpliedParameters(operation: Operation, method: string, path: string): void {
  const parameters = (operation.parameters ??= []);
  const namesAccount = parameters.some(
    (each) => 'in' in each && each.in === 'path' && each.name === 'account',
  );
  if (path.includes('{account}') && !namesAccount) {
    parameters.unshift({ in: 'path', name: 'account', required: true, schema: { type: 'string' } });
  }
  if (takesIdempotencyKey(method, path)) {
    const schema = { type: 'string', maxLength: MAX_IDEMPOTENCY_KEY_LENGTH };
    parameters.push({ in: 'header', name: 'Idempotency-Key', required: false, schema });
  }
}

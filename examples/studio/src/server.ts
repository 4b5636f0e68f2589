import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { json } from 'node:stream/consumers';

export interface Call {
  request: IncomingMessage;
  response: ServerResponse;
  body: Record<string, unknown>;
}

/** What a handler returns is sent as JSON, unless it has ended the response itself. */
type Handlers = Record<string, (call: Call) => unknown>;

export class Failure extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** A JSON API in as few lines as will do. Handlers are named like `POST /v1/emails`. */
export function serve(handlers: Handlers): Server {
  async function respond(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const handler = handlers[`${request.method ?? ''} ${request.url ?? ''}`];
    if (!handler) throw new Failure(404, 'There is no such route');
    const body = request.method === 'GET' ? {} : await json(request).catch(() => null);
    if (body === null) throw new Failure(400, 'Send JSON');
    return handler({ request, response, body: body as Call['body'] });
  }

  return createServer((request, response) => {
    const send = (status: number, value: unknown): void => {
      if (response.headersSent) return void response.end();
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(value));
    };
    respond(request, response).then(
      (value) => send(200, value),
      (error: unknown) => {
        if (error instanceof Failure) return send(error.status, { error: error.message });
        console.error(error);
        send(500, { error: 'The studio failed' });
      },
    );
  });
}

export function textIn(body: Call['body'], name: string): string {
  const value = body[name];
  if (typeof value !== 'string' || value === '') throw new Failure(400, `${name} must be text`);
  return value;
}

export function listIn(body: Call['body'], name: string): string[] {
  const value = body[name];
  if (Array.isArray(value) && value.length > 0) return value.map(String);
  throw new Failure(400, `${name} must be a list that is not empty`);
}

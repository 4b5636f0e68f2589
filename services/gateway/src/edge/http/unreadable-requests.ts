import { type Server, type ServerResponse, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { ApiError, type ErrorMeta, serviceErrors } from './api-error';

type ParserError = Error & { code?: string; reason?: string };

/** Node rejects some requests before any route sees them. They get the API's error shape too. */
export function rejectUnreadableRequests(server: Server, newMeta: () => ErrorMeta): void {
  // An expectation that is not known may be ignored.
  server.on('checkExpectation', (request, response) => server.emit('request', request, response));

  server.removeAllListeners('clientError');
  server.on('clientError', (error: ParserError, socket: Duplex) => {
    // Node keeps the response that is under way here, and has no public way to ask for it.
    const response = (socket as { _httpMessage?: ServerResponse | null })._httpMessage;
    if (socket.writable && response?.req.complete) {
      // The bad bytes follow a whole request, which may take effect and so gets its own response.
      socket.pause();
      response.once('close', () => socket.destroy());
      return;
    }
    if (socket.writable && !response?.headersSent) {
      socket.write(responseTo(refusalOf(error), newMeta()));
    }
    socket.destroy();
  });
}

function refusalOf({ code, reason, message }: ParserError): ApiError {
  if (code === 'HPE_HEADER_OVERFLOW') {
    return new ApiError(431, 'PAYLOAD_TOO_LARGE', 'The URL and headers may be at most 16 KiB');
  }
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') {
    return new ApiError(408, 'INVALID_REQUEST', 'The request did not arrive in time');
  }
  return ApiError.invalid('request', `is not valid HTTP: ${reason ?? message}`);
}

function responseTo(error: ApiError, meta: ErrorMeta): string {
  const body = JSON.stringify(serviceErrors(error, meta).body);
  return [
    `HTTP/1.1 ${error.status} ${STATUS_CODES[error.status] ?? ''}`,
    'connection: close',
    'content-type: application/json',
    `content-length: ${Buffer.byteLength(body)}`,
    `x-request-id: ${meta.request_id}`,
    '',
    body,
  ].join('\r\n');
}

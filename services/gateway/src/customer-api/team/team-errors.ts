import { ApiError } from '../../edge/http/api-error';
import type { ErrorStyle } from '../../edge/http/error-styles';

const NO_ACCESS = "You don't have access to this team";

/** Errors as `{ "error": "text" }`. Clients compare the texts, so they never change. */
export function teamErrors(subject: string): ErrorStyle {
  const texts: Record<number, string> = { 401: 'Unauthorized', 403: NO_ACCESS };
  return ({ status, message }) =>
    status >= 500
      ? { status: 500, body: { error: `Failed to fetch ${subject}` } }
      : { status, body: { error: texts[status] ?? message } };
}

export function badParameter(problem: 'Missing' | 'Invalid', name: string): ApiError {
  return ApiError.of('INVALID_REQUEST', `${problem} ${name} parameter`);
}

export function noAccess(): ApiError {
  return ApiError.of('FORBIDDEN', NO_ACCESS);
}

export function legacyPlan(): ApiError {
  const text = 'This endpoint is not available for teams that have a legacy plan';
  return ApiError.of('INVALID_REQUEST', text);
}

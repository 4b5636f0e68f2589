import { isId } from '@meterbook/contracts';
import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { ApiError, type ErrorStyle } from '../../edge/http/api-error';
import { type ApiKey, isCustomerKey } from '../../edge/keys/api-key';
import { AccountReader, type Standing } from '../account-reader';

const INTEGER = /^-?\d+$/;

/** Finds the team that a call names, if its key may read it. */
@Injectable()
export class Teams {
  constructor(private readonly accounts: AccountReader) {}

  /** For another team a customer gets the same error whether or not it exists, with no lookup. */
  async read(key: ApiKey, teamId: string): Promise<Standing> {
    const isOwn = key.account === teamId;
    if (!isOwn && (isCustomerKey(key) || !isId(teamId))) throw outOfReach(teamId);

    const team = await this.accounts.standingOf(teamId).catch((error: unknown) => {
      const isUnknown = error instanceof ApiError && error.code === 'ACCOUNT_NOT_FOUND';
      throw isUnknown && !isOwn ? outOfReach(teamId) : error;
    });
    if (team.plan.legacy) throw legacyPlan();
    return team;
  }
}

function outOfReach(teamId: string): ApiError {
  return INTEGER.test(teamId) ? noAccess() : badParameter('Invalid', 'teamId');
}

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

function noAccess(): ApiError {
  return ApiError.of('FORBIDDEN', NO_ACCESS);
}

function legacyPlan(): ApiError {
  const text = 'This endpoint is not available for teams that have a legacy plan';
  return ApiError.of('INVALID_REQUEST', text);
}

export const teamApiIdSchema = z.union([z.int(), z.string()]);

/** An id goes out as a number if it comes back the same: `007` and 20 digits stay text. */
export function toTeamApiId(id: string): number | string {
  const number = Number(id);
  return Number.isSafeInteger(number) && String(number) === id ? number : id;
}

/** Integers by value, then other ids as text, then no id. */
export function compareIds(first: number | string | null, second: number | string | null): number {
  if (first === null || second === null) return Number(first === null) - Number(second === null);
  if (typeof first !== typeof second) return typeof first === 'number' ? -1 : 1;
  return first < second ? -1 : Number(first > second);
}

import { isId } from '@meterbook/contracts';
import { Injectable } from '@nestjs/common';
import { ApiError } from '../../edge/http/api-error';
import { type ApiKey, isCustomerKey } from '../../edge/keys/api-key';
import { AccountReader, type Standing } from '../account-reader';
import { badParameter, legacyPlan, noAccess } from './team-errors';

const INTEGER = /^-?\d+$/;

/** Finds the team that a call names, if its key may read it. */
@Injectable()
export class Teams {
  constructor(private readonly accounts: AccountReader) {}

  /** A customer hears the same of another team whether or not it exists: nobody looks. */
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

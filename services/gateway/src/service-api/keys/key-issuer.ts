import { LedgerClient } from '@meterbook/clients';
import { isRefused } from '@meterbook/credits';
import { Injectable } from '@nestjs/common';
import { ApiError } from '../../edge/http/api-error';
import { KeyStore } from '../../edge/keys/key-store';

const closed = (): ApiError => ApiError.of('ACCOUNT_CLOSED', 'This account is closed');

/** Makes sure that a closed account gets no customer key or portal token. */
@Injectable()
export class KeyIssuer {
  constructor(
    private readonly keys: KeyStore,
    private readonly ledger: LedgerClient,
  ) {}

  /**
   * Closing revokes the keys that exist by then. If it came between the first check and `create`, the
   * new key would outlive it, so the account is checked again afterwards.
   */
  async issue<Key>(account: string, create: () => Promise<Key>): Promise<Key> {
    if (await this.isClosed(account)) throw closed();
    const key = await create();
    if (!(await this.isClosed(account))) return key;
    await this.keys.revokeAllOf(account);
    throw closed();
  }

  /** An account that does not exist yet is not closed. */
  private async isClosed(account: string): Promise<boolean> {
    const command = { type: 'readAccount' } as const;
    const outcome = await this.ledger.execute<'readAccount'>({ account, command });
    return !isRefused(outcome) && outcome.answer.closed === true;
  }
}

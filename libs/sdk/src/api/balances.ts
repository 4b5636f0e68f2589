import type { ResponseOf } from './routes';

/**
 * `balance` is available + held − debt, the one figure that can be negative. `used` is this period's
 * use, net of refunds. Under an unlimited plan, `allowance`, `balance` and `available` are `null`.
 */
export type Balance = ResponseOf<'GET /v1/accounts/{account}/balance'>;

export type Pool = keyof Balance['pools'];

import type { Transport } from '../transport/transport';
import type { BodyOf, ResponseOf, With } from './routes';
import type { Amount, TimeInput } from './values';

type Page = ResponseOf<'POST /v1/corrections'>;

/** It mends the charges whose time is from `from` up to `to`. */
export type Correction = With<
  Omit<BodyOf<'POST /v1/corrections'>, 'type' | 'cursor'>,
  { from: TimeInput; to: TimeInput }
>;

/** `credits` is the net change to balances, and `expired` is what it gave nothing for. */
export type CorrectionResult = Pick<Page, 'charges' | 'credits' | 'expired' | 'skipped'>;

/** The result so far, with how many charges have been looked at, and about how many will be. */
export type CorrectionProgress = CorrectionResult & { examined: number; estimate: number };

export interface CorrectionOptions {
  /** Called after each page. */
  onProgress?: (progress: CorrectionProgress) => void;
  /** Stops it after the present page. */
  signal?: AbortSignal;
}

/** A correction that is cut short can be run again, and then does the rest. */
export class Corrections {
  constructor(private readonly transport: Transport) {}

  /** Undoes charges. Unlike a refund, it gives nothing for credits that would have expired since. */
  void(correction: Correction, options?: CorrectionOptions): Promise<CorrectionResult> {
    return this.run({ ...correction, type: 'void' }, options);
  }

  /** Prices charges by the catalog now in force, and refunds or charges the difference. */
  reprice(correction: Correction, options?: CorrectionOptions): Promise<CorrectionResult> {
    return this.run({ ...correction, type: 'reprice' }, options);
  }

  private async run(
    request: object,
    { onProgress, signal }: CorrectionOptions = {},
  ): Promise<CorrectionResult> {
    const skipped = { plain: 0, tiered: 0, unpriced: 0 };
    let result: CorrectionResult = { charges: 0, credits: '0', expired: '0', skipped };
    let [examined, estimate] = [0, 0];
    let cursor: string | undefined;
    do {
      signal?.throwIfAborted();
      const body = { ...request, cursor };
      const page = await this.transport.repeatable<Page>({
        method: 'POST',
        path: '/v1/corrections',
        body,
        isLong: true,
      });
      result = added(result, page);
      examined += page.examined;
      estimate = Math.max(page.estimate ?? estimate, examined);
      cursor = page.nextCursor ?? undefined;
      onProgress?.({ ...result, examined, estimate });
    } while (cursor !== undefined);
    return result;
  }
}

function added(first: CorrectionResult, second: CorrectionResult): CorrectionResult {
  const countOf = (name: keyof Page['skipped']): number =>
    first.skipped[name] + second.skipped[name];
  return {
    charges: first.charges + second.charges,
    credits: addAmounts(first.credits, second.credits),
    expired: addAmounts(first.expired, second.expired),
    skipped: { plain: countOf('plain'), tiered: countOf('tiered'), unpriced: countOf('unpriced') },
  };
}

function addAmounts(first: Amount, second: Amount): Amount {
  const total = toMillionths(first) + toMillionths(second);
  const digits = String(total < 0n ? -total : total).padStart(7, '0');
  const text = `${digits.slice(0, -6)}.${digits.slice(-6)}`.replace(/\.?0*$/, '');
  return total < 0n ? `-${text}` : text;
}

function toMillionths(amount: Amount): bigint {
  const [whole = '', fraction = ''] = amount.split('.');
  return BigInt(whole + fraction.padEnd(6, '0'));
}

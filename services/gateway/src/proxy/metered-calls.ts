import type { CatalogHistory } from '@meterbook/catalog';
import { Injectable } from '@nestjs/common';
import { sentIdempotencyKey } from '../edge/http/idempotency-key';
import { Billing, type Reservation } from './billing/billing';
import { reportedUsage } from './billing/reported-usage';
import { UsageMeter } from './billing/usage-meter';
import type { Exchange } from './forwarding/exchange';
import { callerHeaders, type Headers } from './forwarding/headers';
import type { UpstreamResponse } from './forwarding/response';
import { Upstream } from './forwarding/upstream';
import { BoundedCopy } from './replays/digests';
import { type Claim, Replays, type StoredResponse } from './replays/replays';
import type { Metering } from './routes/choose-route';
import type { Destination } from './routes/find-routes';

interface MeteredCall extends Metering {
  exchange: Exchange;
  destination: Destination;
  catalogs: CatalogHistory;
}

/** Hold, forward, then capture or release. */
@Injectable()
export class MeteredCalls {
  constructor(
    private readonly upstream: Upstream,
    private readonly billing: Billing,
    private readonly replays: Replays,
  ) {}

  async handle(call: MeteredCall): Promise<void> {
    const { exchange, destination, work, route, catalogs } = call;
    const { key, request } = exchange;
    const ttlSeconds = this.upstream.holdSeconds;
    const idempotencyKey = sentIdempotencyKey(request);
    const claim =
      idempotencyKey === undefined
        ? undefined
        : await this.replays.claim(idempotencyKey, exchange, destination);
    if (claim && 'status' in claim) {
      replay(exchange, claim);
      return;
    }

    let reservation: Reservation | undefined;
    const undo = (): Promise<unknown> =>
      Promise.all([reservation && this.billing.release(reservation), claim?.free()]);
    let response: UpstreamResponse;
    try {
      const terms = { key, work, route, catalogs, ttlSeconds, requestId: request.id };
      reservation = await this.billing.reserve(terms);
      // A HEAD goes as the GET that it is charged as, because a response to HEAD cannot have a trailer.
      const target = destination.path + destination.query;
      response = await exchange.send(
        route.method,
        target,
        reservation.hold,
        route.usage !== undefined,
      );
    } catch (error) {
      await undo();
      throw error;
    }

    if (isSuccess(response)) return this.deliver(call, response, reservation, claim);
    await undo();
    await exchange.relay(response, withoutCreditHeaders(response.headers));
  }

  /** A fixed cost is captured before the headers, which state it. Measured usage comes last. */
  private async deliver(
    { exchange, route, hidesUsageChunk }: MeteredCall,
    received: UpstreamResponse,
    reservation: Reservation,
    claim: Claim | undefined,
  ): Promise<void> {
    const meter = route.usage && new UsageMeter(received, hidesUsageChunk);
    const response = meter?.response ?? received;
    const { statusCode: status } = response;
    const headers = withoutCreditHeaders(response.headers);
    if (!reservation.isMeasured) {
      const spent = await this.billing.capture(reservation, reportedUsage(response.headers));
      // If the capture went to the outbox, the hold tells the cost, unless it holds a reserve.
      const held = route.reserve === undefined ? reservation.hold.amount : undefined;
      Object.assign(headers, creditHeaders(spent?.transaction.amount ?? held, spent?.available));
    }

    const copy = claim && new BoundedCopy();
    exchange.download.begin(status, headers);
    const isWhole = await exchange.relayBody(response, copy?.add);

    const inHeaders = reportedUsage(response.headers, response.trailers);
    const usage = meter ? meter.usage(inHeaders) : inHeaders;
    const spent = reservation.isMeasured && (await this.billing.capture(reservation, usage));

    // A response that broke off keeps its key if it was charged, or a retry would be charged again.
    const isCharged = !reservation.isMeasured || usage !== undefined || Boolean(spent);
    const body = isWhole ? copy?.whole : undefined;
    await (isWhole || isCharged ? claim?.keep(body && { status, headers, body }) : claim?.free());
    exchange.finish(response, isWhole);
  }
}

function replay({ download }: Exchange, { status, headers, body }: StoredResponse): void {
  download.sendWhole(status, { ...headers, 'idempotent-replayed': 'true' }, body);
}

function isSuccess({ statusCode }: UpstreamResponse): boolean {
  return statusCode < 300 || statusCode === 303;
}

/** On a metered route, only the proxy says what a call cost. */
function withoutCreditHeaders(upstreamHeaders: Headers): Headers {
  const {
    'x-credit-cost': cost,
    'x-credits-remaining': remaining,
    ...others
  } = callerHeaders(upstreamHeaders);
  return others;
}

function creditHeaders(cost: string | undefined, remaining: string | null | undefined): Headers {
  return {
    ...(cost && { 'x-credit-cost': cost }),
    ...(remaining && { 'x-credits-remaining': remaining }),
  };
}

import { rootMessage, unavailable } from '../errors';
import { parseJson } from '../transport/responses';
import { type PublisherOptions, UsagePublisher } from './usage-publisher';

/** The part of a `@nats-io` or `nats` connection that the publisher uses. */
interface NatsConnection {
  request(
    subject: string,
    payload: Uint8Array,
    options: { timeout: number },
  ): Promise<{ data: Uint8Array }>;
}

/** JetStream's reply to a message that is published as a request. */
interface Acknowledgement {
  seq?: number;
  error?: { description?: string };
}

const USAGE_SUBJECT = 'meterbook.usage';
const ACKNOWLEDGEMENT_TIMEOUT_MS = 5_000;

/** Publishes straight to JetStream. The connection stays the caller's to close. */
export function natsPublisher(
  connection: NatsConnection,
  options: PublisherOptions,
): UsagePublisher {
  return new UsagePublisher(async (list, length) => {
    const payload = new TextEncoder().encode(list);
    const reply = await connection
      .request(USAGE_SUBJECT, payload, { timeout: ACKNOWLEDGEMENT_TIMEOUT_MS })
      .catch((cause: unknown) => {
        throw unavailable(`Cannot reach JetStream: ${rootMessage(cause)}`, { cause });
      });

    const { seq, error } = Object(
      parseJson(new TextDecoder().decode(reply.data)),
    ) as Acknowledgement;
    if (error || !seq) {
      throw unavailable(
        `JetStream did not store the events: ${error?.description ?? 'no receipt'}`,
      );
    }
    return new Array<null>(length).fill(null);
  }, options);
}

import http from 'node:http';
import https from 'node:https';
import { messageOf } from '@meterbook/runtime';
import { Webhook } from 'standardwebhooks';
import { namesPrivateHost, NOT_PUBLIC, publicLookup } from './address-guard';

export const RESPONSE_TIMEOUT_MS = 10_000;
const MAX_ERROR_LENGTH = 200;
const MAX_RETRY_AFTER_MS = 24 * 60 * 60 * 1_000;
const HTTP_DATE = /^[a-z]{3,9},? .* \d\d:\d\d:\d\d (GMT|\d{4})$/i;

const guardedLookup = publicLookup();

export interface Receiver {
  url: string;
  secret: string;
  isGuarded: boolean;
}

export interface Message {
  id: string;
  body: string;
}

export type Attempt = ({ status: number; error: null } | { status: null; error: string }) & {
  retryAfterMs?: number;
};

export function isSuccess({ status }: Attempt): boolean {
  return status !== null && status >= 200 && status < 300;
}

/** Whether the receiver has asked not to be sent this again. */
export function isGone({ status }: Attempt): boolean {
  return status === 410;
}

/** Posts one signed webhook. It never throws, follows no redirect, and reads no body. */
export async function send(
  receiver: Receiver,
  message: Message,
  signal: AbortSignal,
): Promise<Attempt> {
  try {
    const { statusCode = 0, headers } = await post(receiver, message, signal);
    return {
      status: statusCode,
      error: null,
      retryAfterMs: readRetryAfter(headers['retry-after']),
    };
  } catch (error) {
    return { status: null, error: messageOf(error).slice(0, MAX_ERROR_LENGTH) };
  }
}

/** The header holds seconds or a date. Every form of date is in GMT, though one does not say so. */
function readRetryAfter(value = ''): number | undefined {
  const date = HTTP_DATE.test(value) ? Date.parse(value.replace(/( GMT)?$/, ' GMT')) : NaN;
  const waitMs = /^\d+$/.test(value) ? Number(value) * 1_000 : date - Date.now();
  return Number.isNaN(waitMs) ? undefined : Math.min(Math.max(waitMs, 0), MAX_RETRY_AFTER_MS);
}

function post(
  receiver: Receiver,
  message: Message,
  signal: AbortSignal,
): Promise<http.IncomingMessage> {
  const url = new URL(receiver.url);
  // A socket looks up names only, so it would connect to a literal address unchecked.
  if (receiver.isGuarded && namesPrivateHost(url)) throw new Error(NOT_PUBLIC);

  const request = (url.protocol === 'https:' ? https : http).request(url, {
    method: 'POST',
    headers: signedHeaders(message, receiver.secret),
    // Each attempt has a connection of its own, and so its own check of the address.
    agent: false,
    lookup: receiver.isGuarded ? guardedLookup : undefined,
    signal,
  });
  const giveUp = (): void =>
    void request.destroy(new Error(`No answer within ${RESPONSE_TIMEOUT_MS / 1_000} s`));
  const timer = setTimeout(giveUp, RESPONSE_TIMEOUT_MS);

  return new Promise<http.IncomingMessage>((resolve, reject) => {
    request.on('response', resolve);
    request.on('error', reject);
    request.on('close', () => reject(new Error('The connection closed with no answer')));
    request.end(message.body);
  }).finally(() => {
    clearTimeout(timer);
    request.destroy();
  });
}

function signedHeaders({ id, body }: Message, secret: string): http.OutgoingHttpHeaders {
  // The receiver compares this with its own clock, so it is the system time and not the `Clock`'s.
  const now = new Date();
  return {
    'content-type': 'application/json',
    'user-agent': 'Meterbook',
    'webhook-id': id,
    'webhook-timestamp': Math.floor(now.getTime() / 1_000),
    'webhook-signature': new Webhook(secret).sign(id, now, body),
  };
}

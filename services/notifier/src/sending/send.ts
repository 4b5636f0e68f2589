import http from 'node:http';
import https from 'node:https';
import { messageOf } from '@meterbook/runtime';
import { Webhook } from 'standardwebhooks';
import { namesPrivateHost, NOT_PUBLIC, publicLookup } from './address-guard';

export const RESPONSE_TIMEOUT_MS = 10_000;
const MAX_ERROR_LENGTH = 200;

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

export type Attempt = { status: number; error: null } | { status: null; error: string };

export function isSuccess({ status }: Attempt): boolean {
  return status !== null && status >= 200 && status < 300;
}

/** Posts one signed webhook. It never throws, follows no redirect, and reads only the status. */
export async function send(
  receiver: Receiver,
  message: Message,
  signal: AbortSignal,
): Promise<Attempt> {
  try {
    return { status: await post(receiver, message, signal), error: null };
  } catch (error) {
    return { status: null, error: messageOf(error).slice(0, MAX_ERROR_LENGTH) };
  }
}

function post(receiver: Receiver, message: Message, signal: AbortSignal): Promise<number> {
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

  return new Promise<number>((resolve, reject) => {
    request.on('response', ({ statusCode = 0 }) => resolve(statusCode));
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

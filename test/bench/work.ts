import { randomUUID } from 'node:crypto';
import type { Call } from './connection';
import { SIZE, sized } from './options';

export const ACCOUNTS = sized(10_000);
export const TURN_SECONDS = 4 * SIZE;

/** Every account's opening balance, and what the one operation of the charges costs. */
export const FUNDS = 1_000_000_000;
export const COST = 10;
export const CHARGE = { operation: 'image.generate' };

/** 1,000 tokens in and 200 out, at the default rates. */
export const USAGE_COST = 0.6;

const MEMBERS = 5;
const MODELS = Array.from({ length: 20 }, (_, index) => `model-${index + 1}`);

function ratesOf(credits: number) {
  return {
    input_tokens: { credits, per: 1000 },
    output_tokens: { credits: 5 * credits, per: 1000 },
  };
}

/** Each model has a price of its own. */
export const MODEL_OPERATION = {
  id: 9000,
  key: 'model.call',
  name: 'Model call',
  type: 'model',
  rates: ratesOf(1),
  dimensions: { model: MODELS },
  variants: MODELS.map((model, index) => ({ when: { model }, rates: ratesOf(index + 1) })),
};

/** A realistic charge, and what it should cost in thousandths of a credit. */
export function modelCharge(): { body: string; thousandths: number } {
  const [model, input, output] = [below(MODELS.length), 1 + below(4_000), 1 + below(1_000)];
  const body = JSON.stringify({
    operation: MODEL_OPERATION.key,
    member: `member-${below(MEMBERS)}`,
    dimensions: { model: MODELS[model] },
    usage: { input_tokens: input, output_tokens: output },
  });
  return { body, thousandths: (model + 1) * (input + 5 * output) };
}

function below(limit: number): number {
  return Math.floor(Math.random() * limit);
}

export const accountName = (index: number): string => `account-${index}`;

export function anyAccount(accounts: number): string {
  return accountName(below(accounts));
}

export function chargeCall(account: string, key: string, body: string): Call {
  const headers = `authorization: Bearer ${key}\r\nidempotency-key: ${randomUUID()}\r\n`;
  return { path: `/v1/accounts/${account}/charges`, headers, body };
}

/** A list of usage events as JSON. `next` says whose each one is, and perhaps from when. */
export function usageList(length: number, next: () => { account: string; time?: string }): string {
  const data = { usage: { input_tokens: 1000, output_tokens: 200 } };
  const events = Array.from({ length }, () => {
    const { account: subject, time } = next();
    return {
      specversion: '1.0',
      id: randomUUID(),
      source: 'bench',
      type: 'chat.complete',
      subject,
      time,
      data,
    };
  });
  return JSON.stringify(events);
}

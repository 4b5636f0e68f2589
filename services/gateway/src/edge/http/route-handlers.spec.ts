import 'reflect-metadata';
import { Body, Header, Headers, Ip, Param, Query, UseGuards } from '@nestjs/common';
import { z } from 'zod';
import { OnAccount } from '../ledger';
import { callerOf } from './route-handlers';

const fields = z.strictObject({ size: z.int().default(1) });

class Example {
  read(
    @OnAccount() { account },
    @Param('hold', { schema: z.string().max(2) }) hold,
    @Headers('X-Note') note,
    @Body({ schema: fields }) body,
  ) {
    return { account, hold, note, body };
  }

  @UseGuards({ canActivate: () => false })
  guarded() {}

  @Header('vary', 'Origin')
  withHeader() {}

  withAddress(@Ip() address) {
    return address;
  }

  withPipe(@Query('limit', { transform: Number }) limit) {
    return limit;
  }
}

function read(params, body?) {
  const request = { params, body, headers: { 'x-note': 'hello' }, idempotencyKey: null };
  return callerOf(new Example(), 'read')(request, { request });
}

it('reads each argument, and takes no body for one with no fields', () => {
  expect(read({ account: 'acme', hold: 'h1' })).toEqual({
    account: 'acme',
    hold: 'h1',
    note: 'hello',
    body: { size: 1 },
  });
});

it.each([
  [{ account: '?', hold: 'long' }, { size: 'x' }, /^account: /],
  [{ account: 'acme', hold: 'long' }, { size: 'x' }, /^size: /],
  [{ account: 'acme', hold: 'long' }, {}, /^hold: /],
  [{ account: 'acme', hold: 'h1' }, null, /expected object, received null/],
])('refuses %j with %j for its first problem', (params, body, message) => {
  expect(() => read(params, body)).toThrow(message);
});

it.each([
  ['guarded', 'a decorator for guards'],
  ['withHeader', 'a decorator for headers'],
  ['withAddress', 'a pipe or a decorator on argument 0'],
  ['withPipe', 'a pipe or a decorator on argument 0'],
])('stops the start at %s, whose decorator would be ignored', (name, what) => {
  expect(() => callerOf(new Example(), name)).toThrow(
    `Example.${name} has ${what}, which a route does not apply`,
  );
});

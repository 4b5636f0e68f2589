// A product on Nest. The package test compiles this file by itself, against Nest 11 and Nest 12.
import { EventEmitter, once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { Meterbook } from '@meterbook/sdk';
import { Meter, MeterbookModule, Metered } from '@meterbook/sdk/nestjs';
import * as nest from '@nestjs/common';
import { Body, Controller, Get, Headers, Post, Query, Res, Sse } from '@nestjs/common';
import { type AbstractHttpAdapter, NestFactory } from '@nestjs/core';
import {
  concat,
  finalize,
  NEVER,
  type Observable,
  of,
  take,
  takeUntil,
  throwError,
  timer,
} from 'rxjs';

/** What happened for each account, and the errors that had no caller. */
const notes: string[] = [];
const gates = new EventEmitter();

const Account = () => Headers('x-account');
type Reply = ServerResponse & { raw?: ServerResponse };

async function untilGateOpens(account: string, meter: Meter): Promise<void> {
  meter.signal.addEventListener('abort', () => notes.push(`${account} aborted`));
  notes.push(`${account} waits`);
  await once(gates, account);
}

class SignIn implements nest.CanActivate {
  canActivate(context: nest.ExecutionContext): boolean {
    const request = context.switchToHttp().getRequest();
    request.user = { team: request.headers['x-account'], id: 101 };
    return request.headers['x-banned'] === undefined;
  }
}

class GiveUp implements nest.NestInterceptor {
  intercept(context: nest.ExecutionContext, next: nest.CallHandler): Observable<unknown> {
    const { team } = context.switchToHttp().getRequest().user;
    return concat(next.handle().pipe(takeUntil(once(gates, `${team}-timeout`))), of('too slow'));
  }
}

class FirstValue implements nest.NestInterceptor {
  intercept(_: nest.ExecutionContext, next: nest.CallHandler): Observable<unknown> {
    return next.handle().pipe(take(1));
  }
}

@Controller()
@nest.UseGuards(SignIn)
class Studio {
  constructor(private readonly meterbook: Meterbook) {}

  @Post('image')
  @Metered('image.generate', { quantity: (request) => request.query.count })
  image(@Account() account: string, @Query('fail') fail?: string) {
    notes.push(`${account} ran`);
    if (fail) throw new nest.ConflictException('No ink');
    return { drawn: true };
  }

  @Post('piped')
  @Metered('image.generate')
  piped(@Query('size', nest.ParseIntPipe) size: number) {
    return { size };
  }

  @Post('avatar')
  @Metered('avatar.generate', {
    account: async (request) => `${request.user.team}-parent`,
    dimensions: (request) => ({ model: request.body.model }),
    description: 'An avatar',
  })
  avatar() {
    return {};
  }

  @Post('misspelt')
  @Metered('image.genrate')
  misspelt() {
    return {};
  }

  @Post('keyed')
  @Metered('article.generate', { idempotencyKey: (request) => request.headers['idempotency-key'] })
  keyed(@Query('fail') fail?: string) {
    if (fail) throw new nest.ConflictException('No ink');
    return {};
  }

  @Post('chat')
  @Metered('chat.complete', { reserve: 5 })
  chat(@Meter() meter: Meter, @Body() body: { usage?: object; fail?: boolean }) {
    if (body.usage) meter.report({ modelUsage: body.usage });
    if (body.fail) throw new nest.ConflictException('No words');
    return { held: meter.hold.amount };
  }

  @Post('partial')
  @Metered('speech.generate', { chargeOnError: true })
  partial(@Meter() meter: Meter) {
    meter.report({ usage: { seconds: 3 } });
    throw new nest.ConflictException('Lost its voice');
  }

  @Post('observable')
  @Metered('image.generate')
  @nest.UseInterceptors(FirstValue)
  observable(@Query('fail') fail?: string) {
    return concat(
      of(1),
      timer(1),
      fail ? throwError(() => new nest.ConflictException()) : of({ last: true }),
    );
  }

  @Post('slow')
  @Metered('image.generate')
  async slow(@Account() account: string, @Meter() meter: Meter) {
    await untilGateOpens(account, meter);
    return {};
  }

  @Post('slow-chat')
  @Metered('speech.generate', { reserve: 5 })
  async slowChat(@Account() account: string, @Meter() meter: Meter) {
    await untilGateOpens(account, meter);
    meter.report({ usage: { seconds: 7 } });
  }

  @Post('heedful')
  @Metered('image.generate')
  async heedful(@Account() account: string, @Meter() meter: Meter) {
    notes.push(`${account} waits`);
    await once(gates, account, { signal: meter.signal });
  }

  @Post('timed')
  @Metered('image.generate')
  @nest.UseInterceptors(GiveUp)
  async timed(@Account() account: string, @Meter() meter: Meter) {
    await untilGateOpens(account, meter);
  }

  @Sse('events')
  @Metered('speech.generate', { reserve: 5 })
  events(@Account() account: string, @Meter() meter: Meter, @Query('endless') endless?: string) {
    meter.report({ usage: { seconds: 2 } });
    return concat(of({ data: 'one' }), endless ? NEVER : of({ data: 'two' })).pipe(
      finalize(() => notes.push(`${account} stopped`)),
    );
  }

  @Sse('fixed-events')
  @Metered('image.generate')
  fixedEvents() {
    return concat(of({ data: 'one' }), NEVER);
  }

  @Post('file')
  @Metered('image.generate')
  file() {
    return new nest.StreamableFile(Buffer.from('pixels'));
  }

  @Post('own')
  @Metered('image.generate')
  own(@Res() reply: Reply, @Query('status') status: string) {
    setTimeout(() => (reply.raw ?? reply).writeHead(Number(status)).end('own'), 1);
  }

  @Post('own-stream')
  @Metered('speech.generate', { reserve: 5 })
  ownStream(@Res() reply: Reply, @Meter() meter: Meter) {
    const response = reply.raw ?? reply;
    response.write('one ');
    setTimeout(() => {
      meter.report({ usage: { seconds: 4 } });
      response.end('two');
    }, 1);
  }

  @Post('direct')
  direct(@Account() account: string) {
    return this.meterbook.charge({ account, amount: 500 });
  }

  @Get('notes')
  notes() {
    return notes;
  }

  @Post('gate')
  gate(@Account() account: string) {
    gates.emit(account);
  }
}

@Controller('exports')
@nest.UseGuards(SignIn)
@Metered('design.export')
class Exports {
  @Post('design')
  design() {
    return {};
  }

  @Post('video')
  @Metered('video.export')
  video() {
    return {};
  }
}

/** It does not import MeterbookModule. */
@nest.Module({ controllers: [Studio, Exports] })
class StudioModule {}

export async function startStudio(adapter: AbstractHttpAdapter, url: string, apiKey: string) {
  @nest.Module({ providers: [{ provide: 'KEY', useValue: apiKey }], exports: ['KEY'] })
  class Secrets {}

  const meterbook = MeterbookModule.forRootAsync({
    imports: [Secrets],
    inject: ['KEY'],
    useFactory: async (apiKey: string) => ({
      url,
      apiKey,
      retryForMs: 0,
      account: (request) => request.user.team,
      member: (request) => request.user.id,
      onError: (error) => notes.push(`${error.name}: ${error.message}`),
    }),
  });

  @nest.Module({ imports: [meterbook, StudioModule] })
  class AppModule {}

  const options = { logger: false, abortOnError: false, forceCloseConnections: true } as const;
  const app = await NestFactory.create(AppModule, adapter, options);
  await app.listen(0, '127.0.0.1');
  return app;
}

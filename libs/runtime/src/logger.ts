import { isSpanContextValid, trace } from '@opentelemetry/api';
import pino from 'pino';

type Fields = Record<string, unknown> & { error?: unknown };

/** JSON lines on standard error, each with the trace it belongs to. */
export class Logger {
  private constructor(private readonly output: pino.Logger) {}

  static create(level: string, destination: pino.DestinationStream = process.stderr): Logger {
    const options: pino.LoggerOptions = {
      level,
      base: null,
      messageKey: 'message',
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { error: describeError },
      mixin: traceFields,
    };
    return new Logger(pino(options, destination));
  }

  child(fields: Fields): Logger {
    return new Logger(this.output.child(fields));
  }

  /** Lets a hot path skip building the fields of a debug line that would not be written. */
  get isDebugging(): boolean {
    return this.output.isLevelEnabled('debug');
  }

  debug(message: string, fields: Fields = {}): void {
    this.output.debug(fields, message);
  }

  info(message: string, fields: Fields = {}): void {
    this.output.info(fields, message);
  }

  warn(message: string, fields: Fields = {}): void {
    this.output.warn(fields, message);
  }

  error(message: string, fields: Fields = {}): void {
    this.output.error(fields, message);
  }
}

export function messageOf(error: unknown): string {
  // A refused connection to a name with several addresses has no message of its own.
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

// Client libraries attach settings and requests to errors, and those may hold secrets. So only the
// message and the stack are logged.
function describeError(error: unknown): { message: string; stack?: string } {
  return { message: messageOf(error), stack: error instanceof Error ? error.stack : undefined };
}

function traceFields(): Fields {
  const span = trace.getActiveSpan()?.spanContext();
  return span && isSpanContextValid(span) ? { traceId: span.traceId, spanId: span.spanId } : {};
}

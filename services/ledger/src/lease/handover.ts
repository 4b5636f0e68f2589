import type { Bus } from '@meterbook/bus';

const SUBJECT = 'meterbook.ask.take-over';
const TIMEOUT_MS = 2_000;

/** Lets a ledger that is stopping work on until another is active, so that no caller meets a gap. */
export class Handover {
  private reply?: () => void;
  private stopListening?: () => void;

  constructor(private readonly bus: Bus) {}

  listen(onAsked: () => void): void {
    const subscription = this.bus.connection.subscribe(SUBJECT, {
      callback: (error, request) => {
        if (error) return;
        this.reply = () => request.respond();
        onAsked();
      },
    });
    this.stopListening = () => subscription.unsubscribe();
  }

  /** Tells the ledger that asked, if one did, that this one is active now. */
  confirm(): void {
    if (this.bus.isConnected) this.reply?.();
    this.reply = undefined;
  }

  close(): void {
    this.stopListening?.();
  }

  /** Whether another ledger has become active. It answers at once if none stands by. */
  ask(): Promise<boolean> {
    return this.bus.connection.request(SUBJECT, '', { timeout: TIMEOUT_MS }).then(
      () => true,
      () => false,
    );
  }
}

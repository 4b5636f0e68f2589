import type { Bus } from '@meterbook/bus';

const SUBJECT = 'meterbook.ask.take-over';
const HANDOVER_TIMEOUT_MS = 2_000;

/** Lets a stopping ledger serve until another is active, so that callers see no outage. */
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

  /**
   * Asks a standby to take over, and returns whether one did. With no standby it returns at once.
   */
  ask(): Promise<boolean> {
    return this.bus.connection.request(SUBJECT, '', { timeout: HANDOVER_TIMEOUT_MS }).then(
      () => true,
      () => false,
    );
  }
}

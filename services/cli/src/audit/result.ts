import type { Finding } from '@meterbook/contracts';
import { counted } from '../terminal/output';
import { table } from '../terminal/table';

const MAX_FINDINGS = 1_000;

/** What a pass over all accounts has read and found. */
export class AuditResult {
  accounts = 0;
  events = 0;
  /** How many findings there were. Only the first thousand are kept. */
  differences = 0;
  readonly findings: Finding[] = [];
  #hasDamagedEvents = false;

  add(findings: readonly Finding[]): void {
    this.differences += findings.length;
    this.findings.push(...findings.slice(0, MAX_FINDINGS - this.findings.length));
    this.#hasDamagedEvents ||= findings.some(({ part }) => part === 'events');
  }

  get scope(): string {
    return `${counted(this.accounts, 'account')} and ${counted(this.events, 'event')}`;
  }

  /** The findings as a table, and what to do about them. */
  describeFindings(): string[] {
    const more = this.differences - this.findings.length;
    return [
      ...table(this.findings, [
        { title: 'Account', cell: ({ account }) => account ?? '(all)' },
        { title: 'In', cell: ({ part }) => part },
        { title: 'What differs', cell: ({ message }) => message },
      ]),
      ...(more > 0 ? [`... and ${counted(more, 'other difference')}`] : []),
      '',
      this.#hasDamagedEvents
        ? 'Events are damaged. Restore them from a backup, and then run "meterbook rebuild".'
        : 'Run "meterbook rebuild" to repair balances and reports from the events.',
    ];
  }
}

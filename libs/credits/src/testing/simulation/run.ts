import { deepStrictEqual } from 'node:assert';
import { formatAmount, parseAmount } from '@meterbook/amounts';
import { CatalogHistory } from '@meterbook/catalog';
import {
  evolve,
  exists,
  fromSnapshot,
  initialState,
  isUsage,
  timeAt,
  toSnapshot,
} from '../../index';
import { MemoryLedger } from '../memory-ledger';
import { figuresOf, transactionsOf } from '../model/figures';
import { Model } from '../model/model';
import { edited, FIRST_CATALOGS, type Style } from './catalogs';
import { MEMBERS } from './commands';
import { checkInvariants } from './invariants';
import {
  announcementsSeen,
  figuresSeen,
  outcomeSeen,
  summariesSeen,
  transactionsSeen,
} from './observation';
import type { Step } from './steps';

const ACCOUNT = 'acme';

/** One history, taken step by step through the rules and the model. It throws where they differ. */
export class Run {
  readonly model = new Model(ACCOUNT);
  readonly versions;
  private catalogs: CatalogHistory;
  private readonly ledger = new MemoryLedger(ACCOUNT);
  /** Starts each step from a snapshot, and is also read between the steps. Neither may matter. */
  private readonly twin = new MemoryLedger(ACCOUNT);
  private readonly firstAnswers = new Map<string, object>();
  private readonly taken = [];

  constructor(style: Style) {
    const catalog = FIRST_CATALOGS[style];
    this.versions = [{ version: 1, effectiveAt: '2026-12-01T00:00:00.000Z', catalog }];
    this.catalogs = new CatalogHistory(this.versions);
  }

  /** For a request, returns what it met and what it did. */
  take(step: Step) {
    if ('edit' in step) return this.publish(step);
    const { ledger, twin, catalogs } = this;
    const request = { command: ledger.withIds(step.command), key: step.key };
    const before = ledger.account;
    const foreseen = step.command.type === 'correct' && this.dryRun(request.command, step.at);
    const { outcome, events } = ledger.execute(request, step.at, catalogs);
    if (foreseen && outcome.answer) this.checkCorrection(request, step, outcome, foreseen);

    this.checkModel(step, before, outcome, events);
    this.checkRepeat(request, outcome);
    twin.account = fromSnapshot(toSnapshot(before));
    same(events.reduce(evolve, twin.account), ledger.account);
    this.checkTwin(step, request, outcome);
    this.taken.push({ step, before, outcome, events, after: ledger.account });
    return this.taken.at(-1);
  }

  finish() {
    same(this.ledger.events.reduce(evolve, initialState(ACCOUNT)), this.ledger.account);
    checkInvariants(this.taken, this.catalogs);
  }

  private publish({ effectiveAt, edit }) {
    const catalog = edited(this.versions.at(-1).catalog, edit);
    this.versions.push({ version: this.versions.length + 1, effectiveAt, catalog });
    this.catalogs = new CatalogHistory(this.versions);
  }

  private checkModel(step, before, outcome, events) {
    const { model, versions } = this;
    // When the clock has gone back, time stands still at the last event.
    const now = Math.max(Date.parse(step.at), Date.parse(before.updatedAt) || 0);
    const lists = ['postings', 'announced', 'summaries'];
    const lengths = lists.map((name) => model.books[name].length);

    same(outcomeSeen(step.command.type, outcome), model.run(versions, now, step));
    const [postings, announced, summaries] = lists.map((name, index) =>
      model.books[name].slice(lengths[index]),
    );
    same(transactionsSeen(events), transactionsOf(postings));
    same(announcementsSeen(events), announced);
    same(summariesSeen(events), summaries);
    same(exists(this.ledger.account), model.books.plan !== undefined);
    if (!exists(this.ledger.account)) return;
    same(
      figuresSeen(this.ledger, timeAt(now), this.catalogs),
      figuresOf(model.books, versions, MEMBERS),
    );
  }

  /** What a dry run of one charge a page says that the balance would gain. */
  private dryRun({ charges, ...command }, at) {
    let [credits, assumed] = [0n, []];
    for (const charge of charges) {
      const request = { command: { ...command, charges: [charge], assumed }, isDryRun: true };
      const { answer } = this.ledger.decide(request, at, this.catalogs).outcome;
      if (!answer) return undefined;
      credits += parseAmount(answer.credits);
      assumed = answer.released;
    }
    return { credits: formatAmount(credits) };
  }

  private checkCorrection({ command }, { at }, { answer }, foreseen) {
    same(answer.credits, foreseen.credits);
    same(this.ledger.decide({ command }, at, this.catalogs).events, []);
  }

  private checkRepeat({ key, command }, { answer, isReplay }) {
    if (key === undefined || !answer) return;
    if (!isReplay) this.firstAnswers.set(key, answer);
    else if (isUsage(command)) same(answer, { status: 'duplicate' });
    else same(answer, this.firstAnswers.get(key));
  }

  private checkTwin({ at, readAt }, request, outcome) {
    const { twin, ledger, catalogs } = this;
    const known = twin.stored.length;
    if (readAt) twin.execute({ command: { type: 'readBalance' } }, readAt, catalogs);
    same(twin.execute(request, at, catalogs).outcome, outcome);
    same(twin.stored.slice(known), ledger.stored.slice(known));
  }
}

/** As in JSON, a field that is undefined is absent. Node's own comparison only words the failure: it is slow. */
function same(actual, expected) {
  if (isSame(actual, expected)) return;
  deepStrictEqual(JSON.parse(toSnapshot([actual])), JSON.parse(toSnapshot([expected])));
  deepStrictEqual(actual, expected);
}

function isSame(a, b): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b || a.length !== b.length)
    return false;
  for (const name in a) if (!isSame(a[name], b[name])) return false;
  for (const name in b) if (a[name] === undefined && b[name] !== undefined) return false;
  return true;
}

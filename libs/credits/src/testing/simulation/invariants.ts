import { ok } from 'node:assert';
import { formatAmount, larger, parseAmount, sum } from '@meterbook/amounts';
import {
  availableOf,
  balanceChangeOf,
  balanceOf,
  isTransaction,
  statementOf,
  toSnapshot,
  transactionOf,
} from '../../index';

// What must hold of any history, whatever the model says. These checks read only the requests, the
// events and the catalogs. Together they say that every credit was paid for once.

const WEEK_MS = 7 * 86_400_000;

const amountOf = (list, field = 'amount') => sum(list, (each) => parseAmount(each[field] ?? '0'));
const ofType = (events, ...types) => events.filter(({ type }) => types.includes(type));
const chargesIn = (events) => ofType(events, 'CreditsCharged', 'HoldCaptured');

/** `steps` are what `Trial.take` returned. */
export function checkInvariants(steps, catalogs) {
  const events = steps.flatMap((step) => step.events);
  const history = {
    steps,
    events,
    commandOf: (event) => steps.find((step) => step.events.includes(event)).step.command,
    catalogAt: ({ at }) => catalogs.inForce(Date.parse(at)).catalog,
    periods: periodsIn(events, catalogs),
  };
  for (const check of CHECKS) check(history);
}

/** Each period's events, up to the next one's start, with the plans that the account had in it. */
function periodsIn(events, catalogs) {
  const periods = [];
  let key;
  for (const event of events) {
    key = event.type === 'AccountOpened' ? event.plan : (event.to ?? key);
    if (event.type === 'PeriodStarted') {
      // The change of plan at a boundary belongs to the period that follows.
      periods.push({ started: event, end: event.end, events: [], plans: [] });
    }
    const period = periods.at(-1);
    if (!period) continue;
    period.events.push(event);
    if (event.type === 'PeriodCutShort') period.end = event.at;
    if (event.type === 'PeriodStarted' || (event.type === 'PlanChanged' && event.at < period.end)) {
      period.plans.push(catalogs.planAt(key, Date.parse(event.at)));
    }
  }
  return periods;
}

function balancesAddUp({ steps, events }) {
  let balance = 0n;
  for (const { events: decided, after } of steps) {
    for (const event of decided.filter(isTransaction)) {
      balance += balanceChangeOf(event);
      ok(event.balance === formatAmount(balance), 'A balance does not follow from the one before');
    }
    ok(balanceOf(after) === balance, 'The grants and debt are not what the transactions add up to');
    ok(after.debt >= 0n && (after.debt === 0n || availableOf(after) === 0n), 'Debt is unpaid');
  }
  ok(
    events.every(({ at }, index) => !(at < events[index - 1]?.at)),
    'Time went back',
  );
}

/** For ranges between the instants of requests: each opens where the last closed, and closes at the balance. */
function statementsChain({ steps, events }) {
  const transactions = events.filter(isTransaction);
  const instants = [...new Set(steps.map(({ after }) => after.updatedAt))].filter(
    (_, index) => index % 3 === 0,
  );
  let [from, closing] = ['', '0'];
  for (const to of [...instants, '9999']) {
    const opening = transactions.findLast(({ at }) => at < from)?.balance ?? '0';
    ok(opening === closing, 'A statement does not open where the last one closed');
    const within = transactions.filter(({ at }) => from <= at && at < to);
    ({ closing } = statementOf(opening, within.map(transactionOf)));
    from = to;
  }
  ok(
    steps.length === 0 || closing === formatAmount(balanceOf(steps.at(-1).after)),
    'The last statement does not close at the balance',
  );
}

function periodsArePaidFor({ periods, commandOf }) {
  for (const [index, { started, plans }] of periods.entries()) {
    if (started.imported) continue;
    const last = periods[index - 1];
    ok(!(started.start < last?.end), 'Two periods overlap');
    const wasCut = last && last.end !== last.started.end;
    ok(!wasCut || plans[0].trial || commandOf(started).restartPeriod, 'A period ended unasked');
  }
  const trials = periods
    .filter(({ started }) => !started.imported)
    .map(({ plans }) => plans[0])
    .filter(({ trial }) => trial);
  ok(new Set(trials.map(({ key }) => key)).size === trials.length, 'A trial was given twice');
}

/** A period gives at most the credits of its best plan, and of each add-on at its most. */
function allowancesAreBounded({ periods, catalogAt }) {
  for (const { events, plans } of periods) {
    const ofPlan = plans.map(({ credits }) => parseAmount(credits ?? '0')).reduce(larger);
    const ofAddons = new Map();
    let given = 0n;
    for (const event of events) {
      for (const { code, quantity, type } of [event.addons ?? event.addon ?? []].flat()) {
        const { credits } = catalogAt(event).addons.find((addon) => addon.code === code);
        const worth = type === 'recurring' ? parseAmount(credits) * BigInt(quantity) : 0n;
        ofAddons.set(code, larger(worth, ofAddons.get(code) ?? 0n));
      }
      const isGift = event.grant?.pool === 'recurring' && event.source !== 'late_usage';
      if (isGift) given += parseAmount(event.amount);
      if (event.type === 'CreditsTakenBack' && !event.purchase && !event.imported)
        given -= parseAmount(event.amount);
      const max = ofPlan + sum([...ofAddons.values()], (worth) => worth);
      ok(given >= 0n && given <= max, 'A period gave more than its allowance');
    }
  }
}

function otherGrantsWereAskedFor({ events, commandOf }) {
  const causes = {
    manual: 'grant',
    purchase: 'settlePurchase',
    addon: 'setAddon',
    import: 'importAccount',
    correction: 'correct',
  };
  for (const event of ofType(events, 'CreditsGranted')) {
    if (event.grant.pool === 'recurring') continue;
    ok(commandOf(event).type === causes[event.source], 'Credits were granted unasked');
  }
  const purchases = ofType(events, 'PurchaseCompleted').map(({ purchase }) => purchase);
  ok(new Set(purchases).size === purchases.length, 'A purchase was granted twice');
  for (const purchase of purchases) {
    const totalOf = (type) =>
      amountOf(ofType(events, type).filter((each) => each.purchase === purchase));
    ok(totalOf('CreditsRestored') <= totalOf('CreditsTakenBack'), 'More was restored than taken');
  }
}

function lateGrantsHadExpired({ events, periods }) {
  for (const [index, period] of periods.entries()) {
    const late = period.events.filter(({ source }) => source === 'late_usage');
    if (late.length === 0) continue;
    // A period's rollover is made just before it starts.
    const ended = [
      ...ofType(periods[index - 2]?.events ?? [], 'CreditsRolledOver'),
      ...periods[index - 1].events.filter(
        ({ grant, correction }) => grant?.pool === (correction ? 'rollover' : 'recurring'),
      ),
      // A correction returns what would have expired, and lets it expire.
      ...period.events
        .flatMap(({ refills = [] }) => refills)
        .filter(({ grant }) => grant.expiresAt === period.started.start),
    ].map(({ grant }) => grant.id);
    for (const [count, grant] of late.entries()) {
      const expiries = ofType(events.slice(0, grant.version), 'CreditsExpired');
      const expired = expiries
        .flatMap(({ draws }) => draws)
        .filter((draw) => ended.includes(draw.grant));
      ok(amountOf(late.slice(0, count + 1)) <= amountOf(expired), 'More came back than expired');

      const { draws, time } = events[grant.version];
      const taken = amountOf(draws.filter((draw) => draw.grant === grant.grant.id));
      ok(taken === parseAmount(grant.amount), 'Expired credits outlived their late charge');
      ok(time < period.started.start, 'Expired credits paid for work of this period');
    }
  }
}

function refundsAreWithinCharges({ events, steps }) {
  for (const charge of chargesIn(events)) {
    const amendments = events.filter((event) => event.charge === charge.transaction);
    const charged = [charge, ...ofType(amendments, 'ChargeRaised')];
    const paid = amountOf(charged.flatMap(({ draws }) => draws)) + amountOf(charged, 'debt');
    ok(paid === (charge.free ? 0n : amountOf(charged)), 'A charge was not paid exactly');
    const refunds = ofType(amendments, 'ChargeRefunded');
    const returned =
      amountOf(refunds.flatMap(({ refills }) => refills)) + amountOf(refunds, 'debtCancelled');
    ok(amountOf(refunds) <= amountOf(charged) && returned <= paid, 'A refund exceeds its charge');
  }
  for (const { after, events: decided } of steps) {
    // A correction may move to a grant what others had.
    if (ofType(decided, 'ChargesCorrected').length > 0) return;
    for (const { terms, available, held } of after.grants) {
      const made = events.find(({ grant }) => grant?.id === terms.id);
      ok(available + held <= parseAmount(made.amount), 'A grant has more than it was made with');
    }
  }
}

function overageIsBilledOnce({ events }) {
  let [unbilled, unreported] = [0n, []];
  for (const event of events) {
    if (event.overagePrice !== undefined) unbilled += parseAmount(event.debt);
    if (event.type === 'OverageBilled') {
      ok(parseAmount(event.amount) <= unbilled, 'Debt was billed that was no overage');
      unbilled = 0n;
      unreported.push(event);
    }
    const summary = event.previous ?? event.period;
    if (summary) {
      ok(parseAmount(summary.overage) === amountOf(unreported), 'A summary misreports overage');
      ok(
        parseAmount(summary.amountDue) === amountOf(unreported, 'amountDue'),
        'A summary misreports money',
      );
      unreported = [];
    }
    ok(event.type !== 'PeriodStarted' || unreported.length === 0, 'Overage went unreported');
  }
}

function chargesKeepToLimits({ steps, catalogAt }) {
  for (const { step, events, after } of steps) {
    const [charged] = step.command.type === 'charge' ? chargesIn(events) : [];
    if (!charged || charged.amount === '0') continue;
    const {
      overage = { limit: '0' },
      caps = [],
      memberCaps = [],
    } = catalogAt(charged).plans.find(({ key }) => key === after.plan);
    const isWithin =
      (windows) =>
      ({ credits, per }) =>
        parseAmount(windows.find((window) => window.per === per).used) <= parseAmount(credits);
    ok(
      !charged.debt || overage.limit === null || after.debt <= parseAmount(overage.limit),
      'A charge passed the limit of debt',
    );
    ok(caps.every(isWithin(charged.caps)), 'A charge passed a cap');
    ok(
      !charged.member || memberCaps.every(isWithin(charged.memberTotals.caps)),
      "A charge passed a member's cap",
    );
  }
}

function closedAccountsAreStill({ steps }) {
  for (const { before, events, after } of steps) {
    if (!after.isClosed) continue;
    ok(after.holds.length === 0 && !after.overage, 'A closed account has holds or overage');
    const moves = ofType(events, 'CreditsCharged', 'HoldCaptured', 'PeriodStarted').filter(
      ({ history }) => !history,
    );
    ok(
      before.isClosed ? moves.length === 0 : after.grants.length === 0,
      'A closed account goes on',
    );
  }
}

/** Beside its grants and holds, which have bounds of their own, an account keeps a fixed amount. */
function stateIsBounded({ steps, events }) {
  for (const { grants, caps = [], pastPlans = [], trialsUsed = [] } of steps.map(
    ({ after }) => after,
  )) {
    ok(
      grants.every(({ available, held }) => available + held > 0n),
      'An empty grant is kept',
    );
    ok(new Set(caps.map(({ per }) => per)).size === caps.length, 'A cap has two windows');
    ok(new Set(trialsUsed).size === trialsUsed.length, 'A trial is kept twice');
    const span = Date.parse(pastPlans.at(-1)?.until) - Date.parse(pastPlans[0]?.until);
    ok(!(span > WEEK_MS), 'A plan is kept that no late event can reach');
  }
  const { grants, holds, caps, pastPlans, trialsUsed, ...rest } = steps.at(-1)?.after ?? {};
  ok(toSnapshot(rest).length < 2500, 'The account has grown');
  const windows = events.flatMap((event) =>
    [event.caps ?? [], event.memberTotals?.caps ?? []].flat(),
  );
  ok(
    windows.every(({ used }) => parseAmount(used) >= 0n),
    'A window has less than nothing',
  );
}

const CHECKS = [
  balancesAddUp,
  statementsChain,
  periodsArePaidFor,
  allowancesAreBounded,
  otherGrantsWereAskedFor,
  lateGrantsHadExpired,
  refundsAreWithinCharges,
  overageIsBilledOnce,
  chargesKeepToLimits,
  closedAccountsAreStill,
  stateIsBounded,
];

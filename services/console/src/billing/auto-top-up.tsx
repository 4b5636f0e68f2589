import type { ReactNode } from 'react';
import { DialogButton } from '../ui/action-dialog';
import { Badge, type Tone } from '../ui/badge';
import { Card } from '../ui/card';
import { AmountInput, Choice, Field, requiredIn } from '../ui/fields';
import { Loaded } from '../ui/loaded';
import { Notice } from '../ui/notice';
import { type AutoTopUp, billing, type Shop, type Team, useAutoTopUp } from './api';
import { sellsPacks } from './packs';
import { leaveFor, PAGE_URL } from './visit';
import { showCard, showCredits, showPack } from './words';

const DEFAULT_MAX_PER_PERIOD = 3;

const LOOKS: Record<AutoTopUp['status'], { label: string; tone: Tone; action: string }> = {
  off: { label: 'Off', tone: 'neutral', action: 'Set up' },
  needs_card: { label: 'Needs a card', tone: 'warning', action: 'Add a card' },
  active: { label: 'On', tone: 'good', action: 'Change' },
  paused: { label: 'Paused', tone: 'bad', action: 'Update card' },
};

export function AutoTopUpCard(shop: Shop): ReactNode {
  const query = useAutoTopUp();
  const status = query.data?.status;
  const canSet = sellsPacks(shop);
  // While it is on, the customer must be able to turn it off, whatever is on sale.
  if (!canSet && (status ?? 'off') === 'off') return null;
  return (
    <Card
      title="Auto top-up"
      aside={status && <Badge tone={LOOKS[status].tone}>{LOOKS[status].label}</Badge>}
    >
      <Loaded query={query}>
        {(topUp) => (
          <div className="summary">
            <p className="muted">{describe(topUp, shop.team)}</p>
            <div className="controls">
              {topUp.status !== 'off' && <TurnOff />}
              {canSet && <SetUp topUp={topUp} team={shop.team} />}
            </div>
          </div>
        )}
      </Loaded>
    </Card>
  );
}

export function PausedTopUp({ team }: { team: Team }): ReactNode {
  const topUp = useAutoTopUp().data;
  if (topUp?.status !== 'paused' || team.balance.balance === null) return null;
  const card = topUp.card ? showCard(topUp.card) : 'card';
  const cause =
    topUp.reason === 'authentication_required'
      ? `Your bank asked you to confirm a payment with the ${card}.`
      : `A payment with the ${card} failed.`;
  return (
    <Notice tone="warning" title="Auto top-up is paused">
      <p>{cause} Update the card below to turn it back on.</p>
    </Notice>
  );
}

function describe({ below, pack: id, maxPerPeriod, card }: AutoTopUp, team: Team): string {
  if (below === null) return 'Buy a pack with a saved card whenever your credits run low.';
  const pack = team.packs.find((each) => each.id === id);
  const bought = pack ? showPack(pack, team.currency) : 'a pack that is no longer sold';
  const times = maxPerPeriod === 1 ? 'once' : `${maxPerPeriod ?? 0} times`;
  const payer = card ? `, with the ${showCard(card)}` : '';
  return `Below ${showCredits(below)}, buy ${bought}${payer}. At most ${times} a period.`;
}

function SetUp({ topUp, team }: { topUp: AutoTopUp; team: Team }): ReactNode {
  const isActive = topUp.status === 'active';
  return (
    <DialogButton
      label={LOOKS[topUp.status].action}
      look={topUp.status === 'paused' ? 'primary' : 'plain'}
      title="Auto top-up"
      note={`Your card is charged without asking, until you turn this off. If you are below the threshold, that happens at once.${isActive ? '' : " You save the card on Stripe's page."}`}
      submitLabel={isActive ? 'Save' : 'Continue to Stripe'}
      run={async (form) => {
        const { paymentUrl } = await billing.setAutoTopUp({
          below: requiredIn(form, 'below'),
          pack: requiredIn(form, 'pack'),
          maxPerPeriod: Number(requiredIn(form, 'maxPerPeriod')),
          newCard: form.has('newCard'),
          returnUrl: PAGE_URL,
        });
        if (!paymentUrl) return 'Auto top-up is saved.';
        leaveFor(paymentUrl, { kind: 'card', replaces: isActive ? topUp.card : null });
        return 'Opening Stripe…';
      }}
    >
      <Field label="When credits fall below">
        <AmountInput name="below" defaultValue={topUp.below ?? team.lowBalance ?? ''} required />
      </Field>
      <Field label="Buy">
        <select name="pack" defaultValue={topUp.pack ?? undefined}>
          {team.packs.map((pack) => (
            <option key={pack.id} value={pack.id}>
              {showPack(pack, team.currency)}
            </option>
          ))}
        </select>
      </Field>
      <Field label="Most purchases in a period">
        <input
          name="maxPerPeriod"
          type="number"
          min={1}
          max={1_000}
          defaultValue={topUp.maxPerPeriod ?? DEFAULT_MAX_PER_PERIOD}
          required
        />
      </Field>
      {isActive && <Choice name="newCard">Use another card</Choice>}
    </DialogButton>
  );
}

function TurnOff(): ReactNode {
  return (
    <DialogButton
      label="Turn off"
      title="Turn auto top-up off?"
      note="No more packs are bought for you. You keep the credits that you have."
      run={async () => {
        await billing.stopAutoTopUp();
        return 'Auto top-up is off.';
      }}
    />
  );
}

import { useQuery } from '@tanstack/react-query';
import type { Correction, CorrectionProgress, CorrectionResult } from 'meterbook/sdk';
import { type ReactNode, useState } from 'react';
import { Action } from '../actions/action';
import { Meter } from '../charts/meter';
import { useSession } from '../session/session';
import { Card } from '../ui/card';
import { Credits } from '../ui/credits';
import { Empty } from '../ui/empty';
import { Field, requiredIn } from '../ui/fields';
import { Loaded } from '../ui/loaded';
import { Notice } from '../ui/notice';
import { Stat } from '../ui/stat';
import { showSigned } from '../values/amounts';
import { counted, showCount } from '../values/words';

export type Selection = Omit<Correction, 'reason'> & { type: 'void' | 'reprice' };

export function DryRun({ selection }: { selection: Selection }): ReactNode {
  const { corrections } = useSession().meterbook;
  const { type, ...charges } = selection;
  const [progress, onProgress] = useState<CorrectionProgress>();
  const dryRun = useQuery({
    queryKey: ['correction', selection],
    queryFn: ({ signal }) =>
      corrections[type]({ ...charges, reason: 'A dry run', dryRun: true }, { onProgress, signal }),
    // It reads every charge in the range, which is too costly to repeat on each focus.
    refetchOnWindowFocus: false,
    gcTime: 0,
  });

  return (
    <Card title="What it would do">
      {dryRun.isFetching && <Progress progress={progress} />}
      {!dryRun.isPending && (
        <Loaded query={dryRun}>
          {(result) => (
            <>
              <Outcome {...result} />
              {result.charges > 0 && (
                <footer>
                  <Apply selection={selection} foreseen={result} />
                </footer>
              )}
            </>
          )}
        </Loaded>
      )}
    </Card>
  );
}

function Outcome({ charges, credits, expired, skipped }: CorrectionResult): ReactNode {
  const alone = [
    skipped.plain > 0 && `${counted(skipped.plain, 'charge')} of a plain amount`,
    skipped.tiered > 0 && counted(skipped.tiered, 'tiered charge'),
    skipped.unpriced > 0 && `${counted(skipped.unpriced, 'charge')} that the catalog cannot price`,
  ].filter(Boolean);
  return (
    <>
      {charges === 0 ? (
        <Empty icon="check" title="Nothing to change">
          There are no such charges, or they are right already.
        </Empty>
      ) : (
        <dl className="stats">
          <Stat label="Charges">{showCount(charges)}</Stat>
          <Stat label="Change to balances">
            <Credits amount={credits} isSigned />
          </Stat>
          <Stat label="Not returned" note="It would have expired">
            <Credits amount={expired} />
          </Stat>
        </dl>
      )}
      {alone.length > 0 && (
        <Notice tone="neutral" title="Left alone">
          <p>{alone.join(', ')}.</p>
        </Notice>
      )}
    </>
  );
}

function Apply({
  selection,
  foreseen,
}: {
  selection: Selection;
  foreseen: CorrectionResult;
}): ReactNode {
  const { type, ...charges } = selection;
  const [progress, onProgress] = useState<CorrectionProgress>();
  const [verb, done] = type === 'void' ? ['Void', 'Voided'] : ['Reprice', 'Repriced'];
  return (
    <Action
      label="Apply"
      look="primary"
      submitLabel={verb}
      title={`${verb} ${counted(foreseen.charges, 'charge')}?`}
      note="Keep this page open. If it is cut short, apply it again: no charge changes twice."
      isDestructive={type === 'void'}
      run={async ({ corrections }, form) => {
        const correction = { ...charges, reason: requiredIn(form, 'reason') };
        const result = await corrections[type](correction, { onProgress }).finally(() =>
          onProgress(undefined),
        );
        return `${done} ${counted(result.charges, 'charge')}. Balances changed by ${showSigned(result.credits)}.`;
      }}
    >
      <Field label="Reason" hint="Customers see it in their history.">
        <input name="reason" maxLength={200} autoComplete="off" required />
      </Field>
      {progress && <Progress progress={progress} />}
    </Action>
  );
}

function Progress({ progress }: { progress?: CorrectionProgress }): ReactNode {
  const { examined = 0, estimate = 0 } = progress ?? {};
  const percent = estimate === 0 ? 0 : Math.floor((examined * 100) / estimate);
  return (
    <div
      className="progress"
      role="progressbar"
      aria-label="Charges looked at"
      aria-valuenow={percent}
    >
      <Meter percent={percent} />
      <p className="muted small">
        {estimate === 0
          ? 'Finding the charges…'
          : `${showCount(examined)} of about ${counted(estimate, 'charge')}`}
      </p>
    </div>
  );
}

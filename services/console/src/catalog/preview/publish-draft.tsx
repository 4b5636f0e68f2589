import type { ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { Action } from '../../actions/action';
import { useApi } from '../../api/use-api';
import { useCatalog } from '../../api/use-catalog';
import { Field, textIn } from '../../ui/fields';
import { Notice } from '../../ui/notice';
import { addDays, dayOf, showTime } from '../../values/times';
import { counted } from '../../values/words';

export interface DraftProps {
  /** A catalog, as YAML or JSON. */
  draft: string;
  /** The prices that the URL changes. They are listed, as a preview omits any with no past usage. */
  changes: string[];
}

export function PublishDraft({ draft, changes }: DraftProps): ReactNode {
  return (
    <Action
      label="Publish"
      title="Publish this draft?"
      note="It becomes a new version, and sets the cost of work from then on. Past charges stay as they are."
      run={async ({ catalog }, form) => {
        const { version, effectiveAt } = await catalog.publish(draft, {
          effectiveAt: textIn(form, 'effectiveAt'),
        });
        return `Version ${version} is in force from ${showTime(effectiveAt)}.`;
      }}
    >
      <PriceChanges changes={changes} />
      <Field label="In force from" hint="In UTC. Left empty, at once.">
        <input name="effectiveAt" type="datetime-local" />
      </Field>
      <NewerVersion />
    </Action>
  );
}

/** Publishes the draft, and opens the repricing of the previewed days, whose dry run comes first. */
export function PublishAndReprice({
  draft,
  changes,
  from = '1970-01-01',
}: DraftProps & { from?: string }): ReactNode {
  const navigate = useNavigate();
  return (
    <Action
      label="Publish and reprice"
      submitLabel="Publish and continue"
      title="Publish this draft, and reprice the past?"
      note="It becomes a new version at once. You then see what repricing these days does to balances, and apply that."
      run={async ({ catalog }) => {
        const { version, effectiveAt } = await catalog.publish(draft);
        const to = addDays(dayOf(Math.max(Date.now(), Date.parse(effectiveAt))), 1);
        void navigate(`/corrections?type=reprice&from=${from}T00:00&to=${to}T00:00`);
        return `Version ${version} is in force.`;
      }}
    >
      <PriceChanges changes={changes} />
      <NewerVersion />
    </Action>
  );
}

function PriceChanges({ changes }: Pick<DraftProps, 'changes'>): ReactNode {
  return (
    changes.length > 0 && (
      <Notice tone="neutral" title={`It changes ${counted(changes.length, 'price')}`}>
        <ul>
          {changes.map((change) => (
            <li key={change}>{change}</li>
          ))}
        </ul>
      </Notice>
    )
  );
}

/** Warns if a version was published after the page loaded, because the draft would undo it. */
function NewerVersion(): ReactNode {
  const base = useCatalog().data?.version ?? Infinity;
  const newest = useApi(['newest-catalog'], ({ catalog }) => catalog.versions({ limit: 1 })).data
    ?.data[0];
  if (!newest || newest.version <= base) return null;
  return (
    <Notice tone="warning" title={`This replaces version ${newest.version}`}>
      <p>The draft started from version {base}, and lacks what was changed since.</p>
    </Notice>
  );
}

import { MeterbookError, ServiceUnavailableError } from 'meterbook/sdk';
import { type ReactNode, useEffect, useId, useRef, useState } from 'react';
import { createPortal } from 'react-dom';
import { Failure } from './failure';
import { Field } from './fields';
import { Icon, type IconName } from './icon';
import { useToast } from './toasts';
import { type Outcome, type Run, useSubmission } from './use-submission';

interface DialogProps {
  title: string;
  /** What will happen. */
  note: ReactNode;
  submitLabel: string;
  /** By default, "Cancel". */
  dismissLabel?: string;
  isDestructive?: boolean;
  run: Run;
  onClose: () => void;
  /** The form's fields. */
  children?: ReactNode;
}

export interface DialogButtonProps extends Omit<DialogProps, 'onClose' | 'submitLabel'> {
  label: string;
  /** By default, the label. */
  submitLabel?: string;
  icon?: IconName;
  look?: 'primary' | 'plain' | 'row';
}

const CLASSES = { primary: 'button primary', plain: 'button', row: 'button quiet small' };

/** A button that opens a form in a dialog. */
export function DialogButton(props: DialogButtonProps): ReactNode {
  const { label, icon, look = 'plain', ...dialog } = props;
  const [isOpen, setIsOpen] = useState(false);
  return (
    <>
      <button className={CLASSES[look]} aria-haspopup="dialog" onClick={() => setIsOpen(true)}>
        {icon && <Icon name={icon} />}
        {label}
      </button>
      {isOpen &&
        createPortal(
          <ActionDialog submitLabel={label} {...dialog} onClose={() => setIsOpen(false)} />,
          document.body,
        )}
    </>
  );
}

function ActionDialog(props: DialogProps): ReactNode {
  const {
    title,
    note,
    submitLabel,
    dismissLabel = 'Cancel',
    isDestructive,
    run,
    onClose,
    children,
  } = props;
  const id = useId();
  const toast = useToast();
  const dialog = useRef<HTMLDialogElement>(null);
  const close = (): void => dialog.current?.close();
  const [shown, setShown] = useState<Exclude<Outcome, string>>();
  const { submit, isPending, error } = useSubmission(run, (outcome) => {
    if (typeof outcome !== 'string') return setShown(outcome);
    close();
    toast(outcome);
  });
  useEffect(() => dialog.current?.showModal(), []);

  return (
    <dialog
      ref={dialog}
      aria-labelledby={id}
      onClose={onClose}
      onCancel={(event) => isPending && event.preventDefault()}
    >
      <form
        className="form"
        onSubmit={(event) => {
          event.preventDefault();
          submit(new FormData(event.currentTarget));
        }}
      >
        <header>
          <h2 id={id}>{title}</h2>
          <p className="muted">{shown ? 'Copy it now: it is not shown again.' : note}</p>
        </header>
        {shown ? <Secret {...shown} /> : children}
        {error && <Failure error={error}>{adviceOn(error)}</Failure>}
        <footer>
          <button type="button" className="button" disabled={isPending} onClick={close}>
            {shown ? 'Done' : dismissLabel}
          </button>
          {shown?.isLink && (
            <a className="button primary" href={shown.secret} target="_blank" rel="noreferrer">
              Open
            </a>
          )}
          {!shown && (
            <button
              className={`button ${isDestructive ? 'danger' : 'primary'}`}
              aria-busy={isPending}
            >
              {submitLabel}
            </button>
          )}
        </footer>
      </form>
    </dialog>
  );
}

function adviceOn(error: Error): ReactNode {
  if (error instanceof ServiceUnavailableError) {
    const advice = error.idempotencyKey
      ? 'Send this form again: it cannot take effect twice.'
      : 'Check before you try again.';
    return <p>It may or may not have taken effect. {advice}</p>;
  }
  const isRepeat = error instanceof MeterbookError && error.code === 'IDEMPOTENCY_KEY_REUSED';
  return isRepeat && <p>An earlier attempt took effect, with the values that it had then.</p>;
}

function Secret({ label, secret }: { label: string; secret: string }): ReactNode {
  const input = useRef<HTMLInputElement>(null);
  const [isCopied, setIsCopied] = useState(false);
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(secret);
      setIsCopied(true);
    } catch {
      // Over plain HTTP there is no clipboard API, so the text is selected for the user to copy.
      input.current?.select();
    }
  };
  return (
    <div className="secret">
      <Field label={label}>
        <input
          ref={input}
          value={secret}
          onFocus={({ target }) => target.select()}
          readOnly
          autoFocus
        />
      </Field>
      <button type="button" className="button" onClick={() => void copy()}>
        {isCopied ? 'Copied' : 'Copy'}
      </button>
    </div>
  );
}

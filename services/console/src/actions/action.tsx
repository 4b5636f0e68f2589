import type { Meterbook } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { useSession } from '../session/session';
import { DialogButton, type DialogButtonProps } from '../ui/action-dialog';
import type { Run } from '../ui/use-submission';

interface Props extends Omit<DialogButtonProps, 'run'> {
  run: (meterbook: Meterbook, ...submission: Parameters<Run>) => ReturnType<Run>;
}

/** A button that opens a form. Every write goes through one, and it is hidden from viewer keys. */
export function Action({ run, ...button }: Props): ReactNode {
  const { meterbook, isAdmin } = useSession();
  return isAdmin && <DialogButton {...button} run={(form, once) => run(meterbook, form, once)} />;
}

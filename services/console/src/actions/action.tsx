import { type ReactNode, useState } from 'react';
import { createPortal } from 'react-dom';
import { useSession } from '../session/session';
import { Icon, type IconName } from '../ui/icon';
import { ActionDialog, type DialogProps } from './action-dialog';

interface Props extends Omit<DialogProps, 'onClose' | 'submitLabel'> {
  label: string;
  /** By default, the label. */
  submitLabel?: string;
  icon?: IconName;
  look?: 'primary' | 'plain' | 'row';
}

const CLASSES = { primary: 'button primary', plain: 'button', row: 'button quiet small' };

/** A button that opens a form. Every write goes through one, and it is hidden from viewer keys. */
export function Action({ label, icon, look = 'plain', ...dialog }: Props): ReactNode {
  const [isOpen, setIsOpen] = useState(false);
  if (!useSession().isAdmin) return null;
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

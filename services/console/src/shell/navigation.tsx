import type { ReactNode } from 'react';
import { NavLink } from 'react-router';
import { useStatus } from '../api/use-api';
import { useSession } from '../session/session';
import { Icon, type IconName } from '../ui/icon';
import { showCount } from '../values/words';

export function Navigation(): ReactNode {
  const { isAdmin } = useSession();
  const deadLetters = useStatus().data?.deadLetters;
  return (
    <nav className="navigation" aria-label="Pages">
      <Destination to="/" icon="overview" label="Overview" />
      <Destination to="/accounts" icon="accounts" label="Accounts" />
      <Destination to="/reports" icon="reports" label="Reports" />
      <Destination to="/catalog" icon="catalog" label="Catalog" />
      <Destination to="/purchases" icon="purchases" label="Purchases" />
      {isAdmin && <Destination to="/corrections" icon="mend" label="Corrections" />}
      <p>System</p>
      <Destination to="/audit" icon="audit" label="Audit trail" />
      <Destination to="/dead-letters" icon="inbox" label="Dead letters" count={deadLetters} />
      <Destination to="/webhooks" icon="send" label="Webhooks" />
      {isAdmin && <Destination to="/keys" icon="key" label="Keys" />}
    </nav>
  );
}

interface Props {
  to: string;
  icon: IconName;
  label: string;
  count?: number;
}

function Destination({ to, icon, label, count = 0 }: Props): ReactNode {
  return (
    <NavLink to={to} end={to === '/'}>
      <Icon name={icon} />
      {label}
      {count > 0 && <span className="count">{showCount(count)}</span>}
    </NavLink>
  );
}

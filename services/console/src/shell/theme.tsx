import { type ReactNode, useState } from 'react';
import { Icon } from '../ui/icon';

const THEMES = ['system', 'light', 'dark'] as const;
type Theme = (typeof THEMES)[number];

const STORAGE_KEY = 'meterbook.theme';

export function storedTheme(): Theme {
  return THEMES.find((theme) => theme === localStorage.getItem(STORAGE_KEY)) ?? 'system';
}

export function applyTheme(theme: Theme): void {
  document.documentElement.dataset.theme = theme;
}

function chooseTheme(theme: Theme): void {
  localStorage.setItem(STORAGE_KEY, theme);
  applyTheme(theme);
}

export function ThemeSwitch(): ReactNode {
  const [chosen, setChosen] = useState(storedTheme);
  return (
    <div className="segments icons" role="group" aria-label="Theme">
      {THEMES.map((theme) => (
        <button
          key={theme}
          aria-label={`Use the ${theme} theme`}
          title={`Use the ${theme} theme`}
          aria-pressed={theme === chosen}
          onClick={() => {
            chooseTheme(theme);
            setChosen(theme);
          }}
        >
          <Icon name={theme} />
        </button>
      ))}
    </div>
  );
}

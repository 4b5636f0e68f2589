import { showCounter } from './words';

it.each([
  ['emailSends', 'Email sends'],
  ['voice_clones', 'Voice clones'],
  ['AI-images', 'AI images'],
])('shows the counter %s to customers as "%s"', (name, shown) => {
  expect(showCounter(name)).toBe(shown);
});

export { readUsage, UnreadableUsage } from './read-usage';

import { counted, printJson, printLines } from '../terminal/output';
import { loadCatalog } from './catalog-file';

export async function checkCatalog(file: string, options: { json?: boolean }): Promise<void> {
  const catalog = await loadCatalog(file, options);
  if (!catalog) return;

  const contents = [
    counted(catalog.plans.length, 'plan'),
    counted(catalog.operations.length, 'operation'),
    counted(catalog.packs.length, 'pack'),
    counted(catalog.addons.length, 'add-on'),
    counted(catalog.routes.length, 'route'),
  ];
  if (options.json) printJson({ valid: true, problems: [], catalog });
  else printLines([`The catalog is valid: ${contents.join(', ')}.`]);
}

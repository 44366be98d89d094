import { isText } from '../../skill/blob.js';

const TYPES = new Map(
  Object.entries({
    md: 'text/markdown',
    json: 'application/json',
    yaml: 'application/yaml',
    yml: 'application/yaml',
    html: 'text/html',
    css: 'text/css',
    csv: 'text/csv',
    js: 'text/javascript',
    py: 'text/x-python',
    sh: 'text/x-shellscript',
    xml: 'application/xml',
    svg: 'image/svg+xml',
    png: 'image/png',
    jpg: 'image/jpeg',
    jpeg: 'image/jpeg',
    gif: 'image/gif',
    webp: 'image/webp',
    pdf: 'application/pdf',
    zip: 'application/zip',
  }),
);

export function mediaTypeOf({ path, bytes }: { path: string; bytes: Buffer }): string {
  return (
    TYPES.get(path.slice(path.lastIndexOf('.') + 1).toLowerCase()) ??
    (isText(bytes) ? 'text/plain' : 'application/octet-stream')
  );
}

// Copies the host into this repository's modules, as `instructor init` would, so that plain `go build` works in
// them. An app commits its internal/instructor; here it is ignored, since it would duplicate go-host.
import { defaultSidecar } from '../src/host/files.ts';
import { writeHost } from '../src/sidecar/init.ts';

writeHost({ Path: 'example.com/shop', Dir: 'examples/shop' }, defaultSidecar);
writeHost({ Path: 'example.com/app', Dir: 'test/fixtures/app' }, defaultSidecar);
writeHost({ Path: 'example.com/stops', Dir: 'test/fixtures/stops' }, defaultSidecar);
writeHost({ Path: 'example.com/service', Dir: 'test/fixtures/service' }, defaultSidecar);
writeHost({ Path: 'example.com/values', Dir: 'test/fixtures/values' }, defaultSidecar);
writeHost({ Path: 'example.com/boot', Dir: 'test/fixtures/boot' }, defaultSidecar);

// Packs editors/vscode as an extension. A .vsix is a zip file with two small XML files beside the extension's own.
import { readFileSync } from 'node:fs';
import { zipSync } from 'fflate';

const contentTypes = `<?xml version="1.0" encoding="utf-8"?>
<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
  <Default Extension=".json" ContentType="application/json"/>
  <Default Extension=".txt" ContentType="text/plain"/>
  <Default Extension=".vsixmanifest" ContentType="text/xml"/>
</Types>
`;

const packageManifest = ({
  name,
  version,
  publisher,
  displayName,
  description,
}) => `<?xml version="1.0" encoding="utf-8"?>
<PackageManifest Version="2.0.0" xmlns="http://schemas.microsoft.com/developer/vsx-schema/2011">
  <Metadata>
    <Identity Language="en-US" Id="${name}" Version="${version}" Publisher="${publisher}"/>
    <DisplayName>${displayName}</DisplayName>
    <Description xml:space="preserve">${description}</Description>
  </Metadata>
  <Installation><InstallationTarget Id="Microsoft.VisualStudio.Code"/></Installation>
  <Dependencies/>
  <Assets><Asset Type="Microsoft.VisualStudio.Code.Manifest" Path="extension/package.json" Addressable="true"/></Assets>
</PackageManifest>
`;

export function vsix() {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  const manifest = { ...JSON.parse(readFileSync('editors/vscode/package.json', 'utf8')), version };
  return zipSync({
    '[Content_Types].xml': Buffer.from(contentTypes),
    'extension.vsixmanifest': Buffer.from(packageManifest(manifest)),
    'extension/package.json': Buffer.from(JSON.stringify(manifest, undefined, 2)),
    'extension/LICENSE.txt': readFileSync('LICENSE'),
  });
}

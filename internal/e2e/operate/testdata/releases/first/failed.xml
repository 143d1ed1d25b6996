<?xml version="1.0" encoding="UTF-8"?>
<ForsendelseO xmlns="urn:oio:fjernprint:1.0.0" xmlns:dkal="urn:oio:dkal:1.0.0" xmlns:adir="urn:oio:adir:dagpenge:2009.07.01" xmlns:itst="http://rep.oio.dk/itst.dk/xml/schemas/2006/01/17/" xmlns:d05="http://rep.oio.dk/ebxml/xml/schemas/dkcc/2005/03/15/" xmlns:d03="http://rep.oio.dk/ebxml/xml/schemas/dkcc/2003/02/13/" xmlns:sd="urn:oio:sagdok:3.0.0">
  <AfsendelseIdentifikator>failed</AfsendelseIdentifikator>
  <ForsendelseIdentifikator>01a29971-8c40-7ac0-ad16-8f3b9b360199</ForsendelseIdentifikator>
  <ForsendelseTypeIdentifikator>1</ForsendelseTypeIdentifikator>
  <ForsendelseModtager>
    <dkal:AfsendelseModtager>
      <adir:CPRnummerIdentifikator>0101700002</adir:CPRnummerIdentifikator>
    </dkal:AfsendelseModtager>
    <ModtagerAdresse>
      <itst:PersonName>Søren Ærø</itst:PersonName>
      <d05:StreetName>Åboulevarden</d05:StreetName>
      <d03:StreetBuildingIdentifier>12</d03:StreetBuildingIdentifier>
      <d05:PostCodeIdentifier>8000</d05:PostCodeIdentifier>
      <d05:DistrictSubdivisionIdentifier>Aarhus C</d05:DistrictSubdivisionIdentifier>
      <d03:CountryIdentificationCode scheme="iso3166-alpha2">DK</d03:CountryIdentificationCode>
    </ModtagerAdresse>
  </ForsendelseModtager>
  <TransaktionsParametreO>
    <TransaktionsDatoTid>2026-12-21T17:31:25.248+01:00</TransaktionsDatoTid>
    <TransaktionsStatus>
      <TransaktionsStatusKode>Fejlet</TransaktionsStatusKode>
      <TransaktionsFejlKode>1560</TransaktionsFejlKode>
      <TransaktionsFejlTekst>Afsendelsen til Digital Post mislykkedes: sandkassen afviser CPR-numre, der ender på 0002</TransaktionsFejlTekst>
    </TransaktionsStatus>
  </TransaktionsParametreO>
  <DokumentParametre>
    <sd:TitelTekst>Brev fra kommunen</sd:TitelTekst>
  </DokumentParametre>
  <KanalUafhaengigeParametreO>
    <KanalKode>Digital Post</KanalKode>
  </KanalUafhaengigeParametreO>
  <PrintParametre>
    <SimplexDuplexKode>Simplex</SimplexDuplexKode>
    <FarveSHKode>SH</FarveSHKode>
  </PrintParametre>
  <PostParametre>
    <PostKategoriKode>Economique</PostKategoriKode>
    <SideKvantitet>1</SideKvantitet>
  </PostParametre>
  <ForsendelseHaendelseSamling>
    <ForsendelseHaendelse>
      <ForsendelseHaendelseTypeKode>20</ForsendelseHaendelseTypeKode>
      <ForsendelseHaendelseDatoTid>2026-12-21T17:31:25.248+01:00</ForsendelseHaendelseDatoTid>
    </ForsendelseHaendelse>
    <ForsendelseHaendelse>
      <ForsendelseHaendelseTypeKode>21</ForsendelseHaendelseTypeKode>
      <ForsendelseHaendelseDatoTid>2026-12-21T17:31:25.248+01:00</ForsendelseHaendelseDatoTid>
    </ForsendelseHaendelse>
    <ForsendelseHaendelse>
      <ForsendelseHaendelseTypeKode>1</ForsendelseHaendelseTypeKode>
      <ForsendelseHaendelseDatoTid>2026-12-21T17:31:25.256+01:00</ForsendelseHaendelseDatoTid>
      <ForsendelseHaendelseBeloeb>25</ForsendelseHaendelseBeloeb>
    </ForsendelseHaendelse>
    <ForsendelseHaendelse>
      <ForsendelseHaendelseTypeKode>22</ForsendelseHaendelseTypeKode>
      <ForsendelseHaendelseDatoTid>2026-12-21T17:31:25.266+01:00</ForsendelseHaendelseDatoTid>
    </ForsendelseHaendelse>
  </ForsendelseHaendelseSamling>
</ForsendelseO>

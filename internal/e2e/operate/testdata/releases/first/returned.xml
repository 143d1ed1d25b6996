<?xml version="1.0" encoding="UTF-8"?>
<ForsendelseO xmlns="urn:oio:fjernprint:1.0.0" xmlns:dkal="urn:oio:dkal:1.0.0" xmlns:adir="urn:oio:adir:dagpenge:2009.07.01" xmlns:itst="http://rep.oio.dk/itst.dk/xml/schemas/2006/01/17/" xmlns:d05="http://rep.oio.dk/ebxml/xml/schemas/dkcc/2005/03/15/" xmlns:d03="http://rep.oio.dk/ebxml/xml/schemas/dkcc/2003/02/13/" xmlns:sd="urn:oio:sagdok:3.0.0">
  <AfsendelseIdentifikator>returned</AfsendelseIdentifikator>
  <ForsendelseIdentifikator>01a29971-8be7-788c-8f38-549beea36ecb</ForsendelseIdentifikator>
  <ForsendelseTypeIdentifikator>2</ForsendelseTypeIdentifikator>
  <ForsendelseModtager>
    <dkal:AfsendelseModtager>
      <adir:CPRnummerIdentifikator>0101701234</adir:CPRnummerIdentifikator>
    </dkal:AfsendelseModtager>
    <ModtagerAdresse>
      <itst:PersonName>Retur</itst:PersonName>
      <d05:StreetName>Åboulevarden</d05:StreetName>
      <d03:StreetBuildingIdentifier>12</d03:StreetBuildingIdentifier>
      <d05:PostCodeIdentifier>8000</d05:PostCodeIdentifier>
      <d05:DistrictSubdivisionIdentifier>Aarhus C</d05:DistrictSubdivisionIdentifier>
      <d03:CountryIdentificationCode scheme="iso3166-alpha2">DK</d03:CountryIdentificationCode>
    </ModtagerAdresse>
  </ForsendelseModtager>
  <TransaktionsParametreO>
    <TransaktionsDatoTid>2026-12-21T17:31:25.157+01:00</TransaktionsDatoTid>
    <TransaktionsStatus>
      <TransaktionsStatusKode>Opdatering fra Post Danmark</TransaktionsStatusKode>
    </TransaktionsStatus>
  </TransaktionsParametreO>
  <DokumentParametre>
    <sd:TitelTekst>Brev fra kommunen</sd:TitelTekst>
  </DokumentParametre>
  <KanalUafhaengigeParametreO>
    <KanalKode>Fysisk Post</KanalKode>
    <ModtagelsesDato>2026-12-30</ModtagelsesDato>
  </KanalUafhaengigeParametreO>
  <PrintParametre>
    <SimplexDuplexKode>Simplex</SimplexDuplexKode>
    <FarveSHKode>SH</FarveSHKode>
    <KuvertTypeKode>C5</KuvertTypeKode>
  </PrintParametre>
  <PostParametre>
    <PostKategoriKode>Economique</PostKategoriKode>
    <SideKvantitet>2</SideKvantitet>
  </PostParametre>
  <BilagSamling>
    <Bilag>
      <BilagNavn>Bilag</BilagNavn>
      <dkal:FilformatNavn>pdf</dkal:FilformatNavn>
      <BilagSorteringsIndeksIdentifikator>1</BilagSorteringsIndeksIdentifikator>
    </Bilag>
  </BilagSamling>
  <ForsendelseHaendelseSamling>
    <ForsendelseHaendelse>
      <ForsendelseHaendelseTypeKode>20</ForsendelseHaendelseTypeKode>
      <ForsendelseHaendelseDatoTid>2026-12-21T17:31:25.157+01:00</ForsendelseHaendelseDatoTid>
    </ForsendelseHaendelse>
    <ForsendelseHaendelse>
      <ForsendelseHaendelseTypeKode>21</ForsendelseHaendelseTypeKode>
      <ForsendelseHaendelseDatoTid>2026-12-21T17:31:25.157+01:00</ForsendelseHaendelseDatoTid>
    </ForsendelseHaendelse>
    <ForsendelseHaendelse>
      <ForsendelseHaendelseTypeKode>1</ForsendelseHaendelseTypeKode>
      <ForsendelseHaendelseDatoTid>2026-12-21T17:31:25.204+01:00</ForsendelseHaendelseDatoTid>
      <ForsendelseHaendelseBeloeb>1600</ForsendelseHaendelseBeloeb>
    </ForsendelseHaendelse>
    <ForsendelseHaendelse>
      <ForsendelseHaendelseTypeKode>2</ForsendelseHaendelseTypeKode>
      <ForsendelseHaendelseDatoTid>2026-12-21T17:31:25.213+01:00</ForsendelseHaendelseDatoTid>
    </ForsendelseHaendelse>
    <ForsendelseHaendelse>
      <ForsendelseHaendelseTypeKode>4</ForsendelseHaendelseTypeKode>
      <ForsendelseHaendelseDatoTid>2026-12-21T17:31:25.216+01:00</ForsendelseHaendelseDatoTid>
    </ForsendelseHaendelse>
    <ForsendelseHaendelse>
      <ForsendelseHaendelseTypeKode>11</ForsendelseHaendelseTypeKode>
      <ForsendelseHaendelseDatoTid>2026-12-21T17:31:25.216+01:00</ForsendelseHaendelseDatoTid>
    </ForsendelseHaendelse>
  </ForsendelseHaendelseSamling>
</ForsendelseO>

<?xml version="1.0" encoding="UTF-8"?>
<ForsendelseI xmlns="urn:oio:fjernprint:1.0.0" xmlns:dkal="urn:oio:dkal:1.0.0" xmlns:adir="urn:oio:adir:dagpenge:2009.07.01" xmlns:sd="urn:oio:sagdok:3.0.0" xmlns:itst="http://rep.oio.dk/itst.dk/xml/schemas/2006/01/17/" xmlns:d03="http://rep.oio.dk/ebxml/xml/schemas/dkcc/2003/02/13/" xmlns:d05="http://rep.oio.dk/ebxml/xml/schemas/dkcc/2005/03/15/" xmlns:box="http://rep.oio.dk/ebxml/xml/schemas/dkcc/2005/05/13/" xmlns:line="http://rep.oio.dk/ebxml/xml/schemas/dkcc/2005/05/19/">
  <AfsendelseIdentifikator>alle-felter</AfsendelseIdentifikator>
  <ForsendelseTypeIdentifikator>7</ForsendelseTypeIdentifikator>
  <ForsendelseModtager>
    <dkal:AfsendelseModtager>
      <adir:CPRnummerIdentifikator>2902804321</adir:CPRnummerIdentifikator>
    </dkal:AfsendelseModtager>
    <ModtagerAdresse>
      <itst:PersonName>Åse Kjærgård</itst:PersonName>
      <CoNavn>Bøge &amp; Søn</CoNavn>
      <d05:StreetName>Algade</d05:StreetName>
      <d03:StreetBuildingIdentifier>14C</d03:StreetBuildingIdentifier>
      <d03:FloorIdentifier>2</d03:FloorIdentifier>
      <d03:SuiteIdentifier>tv</d03:SuiteIdentifier>
      <d03:MailDeliverySublocationIdentifier>Baghuset</d03:MailDeliverySublocationIdentifier>
      <d05:PostCodeIdentifier>4000</d05:PostCodeIdentifier>
      <d05:DistrictSubdivisionIdentifier>Himmelev</d05:DistrictSubdivisionIdentifier>
      <box:PostOfficeBoxIdentifier>12</box:PostOfficeBoxIdentifier>
      <d03:CountryIdentificationCode scheme="iso3166-alpha2">DK</d03:CountryIdentificationCode>
    </ModtagerAdresse>
  </ForsendelseModtager>
  <dkal:FilformatNavn>pdf</dkal:FilformatNavn>
  <dkal:MeddelelseIndholdData>S8OmcmUgYm9yZ2Vy</dkal:MeddelelseIndholdData>
  <TransaktionsParametreI>
    <TransaktionsDatoTid>2026-03-29T01:30:00</TransaktionsDatoTid>
    <MasseForsendelseIdentifikator>marts</MasseForsendelseIdentifikator>
    <KvitteringsTypeKode>Kun fejl</KvitteringsTypeKode>
    <KvitteringsEmail>post@example.org</KvitteringsEmail>
  </TransaktionsParametreI>
  <DokumentParametre>
    <sd:TitelTekst>Afgørelse</sd:TitelTekst>
    <sd:UUIDIdentifikator>dokument-1</sd:UUIDIdentifikator>
    <sd:BrevDato>2026-03-28</sd:BrevDato>
  </DokumentParametre>
  <KanalUafhaengigeParametreI>
    <EnhedTekst>Borgerservice</EnhedTekst>
    <BrugerNavn>mads</BrugerNavn>
    <KonteringsGruppeTekst>Ydelser</KonteringsGruppeTekst>
    <ForsendelseAfsender>
      <AfsenderAdresse>
        <itst:PersonName>Korsbæk Kommune</itst:PersonName>
        <line:PostalAddressFirstLineText>Rådhuset</line:PostalAddressFirstLineText>
        <line:PostalAddressSecondLineText>Opgang B</line:PostalAddressSecondLineText>
        <line:PostalAddressThirdLineText>Torvet 1</line:PostalAddressThirdLineText>
        <line:PostalAddressFourthLineText>Midtbyen</line:PostalAddressFourthLineText>
        <line:PostalAddressFifthLineText>Korsbæk</line:PostalAddressFifthLineText>
        <line:PostalAddressSixthLineText>Danmark</line:PostalAddressSixthLineText>
        <d05:PostCodeIdentifier>4220</d05:PostCodeIdentifier>
        <d03:CountryIdentificationCode scheme="un-numeric3">208</d03:CountryIdentificationCode>
      </AfsenderAdresse>
    </ForsendelseAfsender>
    <PaatrykAfsenderAdresseIndikator>true</PaatrykAfsenderAdresseIndikator>
    <PaatrykModtagerAdresseIndikator>false</PaatrykModtagerAdresseIndikator>
    <PaatrykBrevdatoIndikator>true</PaatrykBrevdatoIndikator>
    <KanalKode>Fysisk Post</KanalKode>
    <HasteBrevIndikator>false</HasteBrevIndikator>
  </KanalUafhaengigeParametreI>
  <PrintParametre>
    <SimplexDuplexKode>Duplex</SimplexDuplexKode>
    <FarveSHKode>SH</FarveSHKode>
    <KuvertTypeKode>C5</KuvertTypeKode>
  </PrintParametre>
  <DigitalPostParametre>
    <dkal:AfsendelseDatoTid>2026-03-30T08:00:00+02:00</dkal:AfsendelseDatoTid>
    <dkal:MeddelelseIndholdstypeIdentifikator>100</dkal:MeddelelseIndholdstypeIdentifikator>
    <dkal:MeddelelseSvarTypeNavn>angivet</dkal:MeddelelseSvarTypeNavn>
    <dkal:MeddelelseSvarPostkasseIdentifikator>5</dkal:MeddelelseSvarPostkasseIdentifikator>
    <dkal:MeddelelseSvarEmneIdentifikator>6</dkal:MeddelelseSvarEmneIdentifikator>
    <dkal:MeddelelseFESDmetadata>
      <dkal:FESDdokumentIdentifikator>0a1b2c3d-0000-4000-8000-000000000001</dkal:FESDdokumentIdentifikator>
      <dkal:FESDaktoerIdentifikator>0a1b2c3d-0000-4000-8000-000000000002</dkal:FESDaktoerIdentifikator>
      <dkal:FESDsagIdentifikator>0a1b2c3d-0000-4000-8000-000000000003</dkal:FESDsagIdentifikator>
      <dkal:FESDsagsklassifikationIdentifikator>0a1b2c3d-0000-4000-8000-000000000004</dkal:FESDsagsklassifikationIdentifikator>
    </dkal:MeddelelseFESDmetadata>
    <MedsendDokumentRegistreringIndikator>false</MedsendDokumentRegistreringIndikator>
  </DigitalPostParametre>
  <PostParametre>
    <PostKategoriKode>Economique</PostKategoriKode>
    <AllokeringsIdentifikator>3</AllokeringsIdentifikator>
    <ReturposthaandteringHosLeverandoerIndikator>true</ReturposthaandteringHosLeverandoerIndikator>
    <InformationVedAdresseAendringIndikator>false</InformationVedAdresseAendringIndikator>
    <SideKvantitet>4</SideKvantitet>
  </PostParametre>
  <BilagSamling>
    <Bilag>
      <BilagNavn>Vedlagt</BilagNavn>
      <dkal:FilformatNavn>pdf</dkal:FilformatNavn>
      <BilagSorteringsIndeksIdentifikator>1</BilagSorteringsIndeksIdentifikator>
      <dkal:VedhaeftningIndholdData>QmlsYWc=</dkal:VedhaeftningIndholdData>
    </Bilag>
    <Bilag>
      <BilagNavn>Hentet</BilagNavn>
      <dkal:FilformatNavn>pdf</dkal:FilformatNavn>
      <BilagSorteringsIndeksIdentifikator>2</BilagSorteringsIndeksIdentifikator>
      <dkal:VedhaeftningIndholdURLreference>https://example.org/b.pdf</dkal:VedhaeftningIndholdURLreference>
      <VedhaeftSomIndholdDataIndikator>true</VedhaeftSomIndholdDataIndikator>
    </Bilag>
    <Bilag>
      <BilagNavn>Fast</BilagNavn>
      <dkal:FilformatNavn>pdf</dkal:FilformatNavn>
      <BilagSorteringsIndeksIdentifikator>3</BilagSorteringsIndeksIdentifikator>
      <dkal:BilagIdentifikator>vejledning</dkal:BilagIdentifikator>
    </Bilag>
  </BilagSamling>
</ForsendelseI>

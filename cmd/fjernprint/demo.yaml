# The demo's set-up. The authorities and the prices are made up.
# Copy this file to begin your own, and load that with: fjernprint apply FILE
myndigheder:
  - cvr: "11111111"
    name: Korsbæk Kommune
    aftale: {approved: true}
    useOrganisation: true
    prislister: &prices
      - from: 2025-01-01
        note: Made-up prices for the demo
        digital: 25 # øre, like every amount
        pageSH: 20
        pageFarve: 60
        sheet: 10
        sheetGram: 5
        haste: 500
        kuverter:
          - {kode: C5, maxSheets: 8, gram: 7, price: 40}
          - {kode: C4, maxSheets: 60, gram: 16, price: 110}
          - {kode: MA, maxSheets: 400, gram: 50, price: 900}
        porto:
          - kategori: Economique
            workdays: 5
            bands: [{maxGram: 100, price: 1500}, {maxGram: 250, price: 3000}, {maxGram: 2000, price: 6000}]
          - kategori: Prioritaire
            workdays: 1
            bands: [{maxGram: 100, price: 2500}, {maxGram: 250, price: 4500}, {maxGram: 1000, price: 8000}]
          - kategori: Bulk
            workdays: 5
            bands: [{maxGram: 50, price: 1100}]
          - {kategori: Rekommanderet, workdays: 2, bands: [{maxGram: 2000, price: 12000}]}
          - {kategori: Rekommanderet med modtagerbevis, workdays: 2, bands: [{maxGram: 2000, price: 15000}]}
          - {kategori: Forkyndelse, workdays: 3, bands: [{maxGram: 2000, price: 20000}]}
          - {kategori: Economique, abroad: true, workdays: 10, bands: [{maxGram: 100, price: 4000}, {maxGram: 2000, price: 14000}]}
          - {kategori: Prioritaire, abroad: true, workdays: 5, bands: [{maxGram: 100, price: 5000}, {maxGram: 2000, price: 18000}]}
          - {kategori: Rekommanderet, abroad: true, workdays: 6, bands: [{maxGram: 2000, price: 22000}]}
        fees: {9: 500, 10: 2500, 40: 2500}
    systems:
      - id: 1
        name: Sagssystem
        certificateFiles: [system-1.crt]
        passwordFile: system-1.password
        addresses: [127.0.0.0/8, "::1"]
        defaultType: 1
        testMateriale: "1"
        types:
          - id: 1
            name: Almindeligt brev
            description: Digital Post, ellers papir
            versions: &either
              - from: 2025-01-01
                kanaler: [Digital Post, Fysisk Post]
                parameters: &defaults
                  TitelTekst: {default: Brev fra kommunen}
                  SimplexDuplexKode: {default: Simplex}
                  FarveSHKode: {default: SH}
                  PostKategoriKode: {default: Economique}
          - id: 2
            name: Papirbrev
            description: Kun papir, i sort/hvid
            versions:
              - from: 2025-01-01
                kanaler: [Fysisk Post]
                parameters:
                  <<: *defaults
                  FarveSHKode: {default: SH, locked: true}
          - id: 3
            name: Digitalt brev
            description: Kun Digital Post
            versions:
              - {from: 2025-01-01, kanaler: [Digital Post], parameters: *defaults}
          - {id: 4, name: Testbrev, description: Som almindeligt brev, test: true, versions: *either}
      - id: 2
        name: Lønsystem
        certificateFiles: [system-2.crt]
        ownLettersOnly: true
        defaultType: 21
        types:
          - {id: 21, name: Almindeligt brev, versions: *either}
      - id: 4
        name: Integration til Connect 1.5
        profile: connect-1.5
        certificateFiles: [system-4.crt]
        defaultType: 41
        types:
          - {id: 41, name: Almindeligt brev, versions: *either}
    organisation:
      uuid: c06c5ca8-7ed9-4651-ba38-5304d7574e52
      myndighedskode: "9991"
      from: 2025-01-01
      os2sync: {apiKeyFiles: [os2sync.apikey]}
      grants:
        - certificateFile: system-1.crt
          roles: [Rediger Organisation]
          restrictions: &all [SeNavn, SeCPR-nummer, Anonymiser, FysiskSlet]
        - {certificateFile: system-2.crt, roles: [Udstil]}
      units:
        - uuid: 25f5b15c-39dc-4a33-8991-e4e285c2b0e8
          key: KORSBAEK
          name: Korsbæk Kommune
          post: Algade 1, 4260 Korsbæk
          ean: "5790000000012"
        - uuid: 7ee54678-5a60-465a-9b6c-5c03f77a18b3
          key: BORGER
          name: Borgerservice
          parent: KORSBAEK
          post: Hjulmagervej 29, 4260 Korsbæk
          ean: "5790000000029"
          email: borgerservice@korsbaek.example
          phone: "33349400"
        - uuid: 5e5b36e1-f5bf-4656-ab93-266aa98406ee
          key: ARBEJDE
          name: Arbejdsformidlingen
          parent: KORSBAEK
          manager: SUS
          postReturn: Postboks 29, 4260 Korsbæk
        - {uuid: 283de3f1-f4f1-487c-973c-c4ac3f0c43d4, key: PLAN, name: Planafdelingen, parent: KORSBAEK}
      users:
        - uuid: 4251c399-1fe7-4945-ae27-fa8e9c40e68e
          userId: SUS
          name: Susanne Holm
          email: sus@korsbaek.example
          positions: [{name: Afdelingsleder, unit: ARBEJDE}]
        - uuid: 45b005d9-61ef-4fc0-a637-0be9a6b56ae6
          userId: ANNA
          name: Anna Lund
          cpr: "3102801234" # no such date, so nobody's
          email: anna@korsbaek.example
          phone: "33340489"
          positions: [{name: Sagsbehandler, unit: ARBEJDE}]
        - uuid: dc76a098-e47b-41f1-a9be-0b591c4f2582
          userId: BO
          name: Bo Sørensen
          email: bo@korsbaek.example
          positions: [{name: Sagsbehandler, unit: BORGER}]

  - cvr: "22222222"
    name: Skagerup Kommune
    aftale: {approved: true}
    useOrganisation: true
    prislister: *prices
    systems:
      - id: 3
        name: Sagssystem
        certificateFiles: [system-3.crt]
        defaultType: 31
        types:
          - {id: 31, name: Almindeligt brev, versions: *either}
    organisation:
      uuid: fad42533-ff67-4fa6-853a-0405b1a4155b
      myndighedskode: "9992"
      from: 2025-01-01
      grants:
        - {certificateFile: system-3.crt, roles: [Rediger Organisation], restrictions: *all}
      units:
        - {uuid: e1d7c51b-cd35-45b8-b060-e312058a8840, key: SKAGERUP, name: Skagerup Kommune}

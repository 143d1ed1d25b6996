# The demo's set-up. The authorities and the prices are made up.
# Copy this file to begin your own, and load that with: fjernprint apply FILE
myndigheder:
  - cvr: "11111111"
    name: Korsbæk Kommune
    aftale: {approved: true}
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

  - cvr: "22222222"
    name: Skagerup Kommune
    aftale: {approved: true}
    prislister: *prices
    systems:
      - id: 3
        name: Sagssystem
        certificateFiles: [system-3.crt]
        defaultType: 31
        types:
          - {id: 31, name: Almindeligt brev, versions: *either}

# Invented: a great quake off the Kii Peninsula. None of these figures is JMA's.
title: {ja: 南海トラフ地震（架空）, en: Nankai Trough earthquake (invented)}
invented: true
quakes:
  - reports:
      - {at_s: 10, epicentre: 和歌山県南方沖, lat: 33.2, lon: 135.6, depth_km: 20, magnitude: 7.2, max_intensity: 5+,
         warned: [和歌山, 三重県南部, 徳島県南部]}
      - {at_s: 11, magnitude: 7.8, max_intensity: 6-}
      - at_s: 12
        magnitude: 8.4
        warned: [大阪, 奈良, 三重, 兵庫, 徳島, 香川, 高知]
        areas:
          - {area: 和歌山県南部, intensity: 6-, to: 6+, arrival_s: 21, lg_class: 4}
          - {area: 和歌山県北部, intensity: 5+, to: 6-, arrival_s: 30, lg_class: 3}
          - {area: 大阪, intensity: 5-, to: 5+, arrival_s: 42, lg_class: 3}
          - {area: 高知, intensity: 5-, to: 5+, arrival_s: 41, lg_class: 3}
      - at_s: 18
        magnitude: 8.6
        warned: [愛知, 岐阜, 静岡, 滋賀, 京都, 岡山, 愛媛]
        areas: &strong
          - {area: 和歌山県南部, intensity: 6+, to: 7, arrival_s: 21, lg_class: 4}
          - {area: 和歌山県北部, intensity: 6-, to: 6+, arrival_s: 30, lg_class: 4}
          - {area: 大阪, intensity: 5+, to: 6-, arrival_s: 42, lg_class: 4}
          - {area: 高知, intensity: 5+, to: 6-, arrival_s: 41, lg_class: 3}
          - {area: 愛知, intensity: 5-, to: 5+, arrival_s: 58, lg_class: 3}
      - {at_s: 28, magnitude: 8.7, areas: *strong}
      - {at_s: 40, areas: *strong, final: true}

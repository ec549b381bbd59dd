# Eight of the reports in JMA's sample series for the quake of 17 April.
title: {ja: 豊後水道の地震（2024年）, en: Bungo Channel earthquake (2024)}
invented: false
quakes:
  - reports:
      - {at_s: 10, epicentre: 豊後水道, lat: 33.1, lon: 132.4, depth_km: 40, magnitude: 4.2, max_intensity: 3}
      - {at_s: 11, lat: 33.2, depth_km: 30, magnitude: 4.5, max_intensity: 3}
      - {at_s: 12, magnitude: 5.8, max_intensity: 5-, warned: [愛媛, 592, 632, 703, 750, 751, 752]}
      - {at_s: 15, magnitude: 6.4, max_intensity: 5+}
      - {at_s: 17, depth_km: 40, magnitude: 6.6, max_intensity: 6-}
      - {at_s: 23, max_intensity: 6-,
         warned: [広島, 山口, 香川, 高知, 福岡, 佐賀, 大分, 571, 581, 601, 732, 740, 741, 743, 760, 761, 762]}
      - {at_s: 26, depth_km: 50, max_intensity: 6-}
      - {at_s: 52, max_intensity: 6-}

# Invented: four quakes far apart, all live at once. None of these figures is JMA's.
title: {ja: 四つの地震が同時に発生（架空）, en: Four quakes at once (invented)}
invented: true
quakes:
  - reports:
      - {at_s: 8, epicentre: 宮城県沖, lat: 38.4, lon: 142.2, depth_km: 40, magnitude: 6.2, max_intensity: 4}
      - {at_s: 11, magnitude: 6.9, max_intensity: 5+, warned: [宮城, 岩手県沿岸南部]}
      - {at_s: 30, max_intensity: 5+, final: true}
  - origin_s: 4
    reports:
      - {at_s: 6, epicentre: 日向灘, lat: 32.3, lon: 132.1, depth_km: 30, magnitude: 6.0, max_intensity: 4}
      - {at_s: 10, magnitude: 6.6, max_intensity: 5-, warned: [宮崎, 大分県南部]}
      - {at_s: 28, max_intensity: 5-, final: true}
  - origin_s: 7
    reports:
      - {at_s: 5, epicentre: 能登半島沖, lat: 37.6, lon: 137.1, depth_km: 10, magnitude: 5.4, max_intensity: 4}
      - {at_s: 9, magnitude: 5.7, max_intensity: 4}
      - {at_s: 27, max_intensity: 4, final: true}
  - origin_s: 9
    reports:
      - {at_s: 6, epicentre: 紀伊水道, lat: 33.8, lon: 135.0, depth_km: 40, magnitude: 5.9, max_intensity: 4}
      - {at_s: 9, magnitude: 6.5, max_intensity: 5-, warned: [和歌山, 徳島]}
      - {at_s: 27, max_intensity: 5-, final: true}

# Ten of JMA's first 30 reports. The warning was widened twice as the magnitude grew.
title: {ja: 能登半島地震（2024年）, en: Noto Peninsula earthquake (2024)}
invented: false
quakes:
  - reports:
      - {at_s: 8.0, epicentre: 石川県能登地方, lat: 37.5, lon: 137.2, depth_km: 10, magnitude: 5.5, max_intensity: 5+,
         warned: 石川県能登}
      - {at_s: 10.2, magnitude: 5.9, max_intensity: 6-}
      - {at_s: 12.6, lon: 137.3, magnitude: 6.2, max_intensity: 6+}
      - {at_s: 15.6, magnitude: 6.6, max_intensity: 7}
      - {at_s: 22.1, lon: 137.2, magnitude: 6.5, max_intensity: 7}
      - {at_s: 26.2, magnitude: 6.6, max_intensity: 7}
      - {at_s: 35.1, max_intensity: 7, warned: [石川, 富山, 321, 370, 371, 375, 420, 421, 430]}
      - {at_s: 42.0, epicentre: 能登半島沖, lat: 37.6, magnitude: 7.2, max_intensity: 7}
      - {at_s: 45.7, magnitude: 7.4, max_intensity: 7}
      - {at_s: 59.1, max_intensity: 7,
         warned: [茨城, 栃木, 群馬, 埼玉, 新潟, 福井, 長野, 岐阜, 奈良,
                  221, 222, 240, 242, 243, 250, 252, 341, 411, 441, 451, 460, 500, 530]}

"""What is made from tracks, such as Nav2's grid and clouds."""
